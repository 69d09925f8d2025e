#include "output/tables/csv_log.h"

#include <fcntl.h>
#include <fmt/format.h>

#include "ensemble_ns/base/error.h"
#include "output/text.h"

namespace ensemble_ns {

void CsvRows::header(const std::vector<std::string>& columns) {
  for (const std::string& column : columns) text_ += csv_text(column) + ',';
  end_row();
}

CsvRows& CsvRows::integer(long value) {
  const fmt::format_int digits(value);
  text_.append(digits.data(), digits.size()) += ',';
  return *this;
}

CsvRows& CsvRows::number(double value) {
  append_number(text_, value);
  text_ += ',';
  return *this;
}

CsvRows& CsvRows::word(std::string_view text) {
  text_.append(text) += ',';
  return *this;
}

CsvLog::CsvLog(ResultFolder& folder, const std::string& name,
               const std::vector<std::string>& columns, std::optional<std::uint64_t> size) {
  CsvRows first;
  first.header(columns);
  const std::filesystem::path path = folder.claim(name, first.text());
  if (!size) replace_file(path, first.text());
  size_ = size.value_or(first.text().size());
  file_.emplace(path, O_WRONLY | O_APPEND);
  file_->truncate(size_);
}

void CsvLog::check_resumable(const ResultFolder& folder, const std::string& name,
                             std::uint64_t needed) {
  const std::filesystem::path file = folder.path() / name;
  std::error_code missing;
  const std::uint64_t size = std::filesystem::file_size(file, missing);
  if (missing || size < needed)
    throw InputError(fmt::format(
        "{} is {}, so rows would be lost. Restore it, or start over with --overwrite.",
        file.string(),
        missing ? "missing"
                : fmt::format("shorter than at the checkpoint ({} of {} bytes)", size, needed)));
}

void CsvLog::flush() {
  std::size_t written = rows_.text().size();
  const auto account = [&] {
    size_ += written;
    rows_.drop_front(written);
  };
  try {
    file_->write(rows_.text());
  } catch (const OutputError&) {
    const std::string_view arrived =
        std::string_view(rows_.text()).substr(0, file_->size() - size_);
    written = arrived.rfind('\n') + 1;
    account();
    file_->truncate(size_);
    throw;
  }
  account();
}

std::uint64_t CsvLog::sync() {
  flush();
  file_->sync();
  return size_;
}

}  // namespace ensemble_ns
