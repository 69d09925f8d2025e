#include "ensemble_ns/output/csv_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "ensemble_ns/base/spelling.h"

namespace ensemble_ns {

namespace {

constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

void trim(std::string& text) {
  constexpr const char* blanks = " \t\r";
  text.erase(text.find_last_not_of(blanks) + 1);
  text.erase(0, text.find_first_not_of(blanks));
}

}  // namespace

CsvReader::CsvReader(std::istream& in, std::string name) : in_(in), where_{std::move(name), 0} {
  if (!next_fields(columns_)) throw InputError(where_, "There is no header row.");
  std::set<std::string_view> seen;
  for (const std::string& column : columns_)
    if (!seen.insert(column).second)
      throw InputError(where_, "Two columns are named " + quote(column) + ".");
}

std::optional<std::size_t> CsvReader::find(const std::string& column) const {
  const auto found = std::ranges::find(columns_, column);
  if (found == columns_.end()) return std::nullopt;
  return found - columns_.begin();
}

bool CsvReader::next_fields(std::vector<std::string>& fields) {
  fields.assign(1, "");
  bool quoted = false;
  for (std::string line; std::getline(in_, line);) {
    if (++where_.line == 1 && line.starts_with(byte_order_mark))
      line.erase(0, byte_order_mark.size());
    if (!quoted) {
      trim(line);
      if (line.empty() || line.front() == '#') continue;
    }
    for (std::size_t i = 0; i < line.size(); ++i) {
      if (line[i] == ',' && !quoted)
        fields.emplace_back();
      else if (line[i] != '"')
        fields.back() += line[i];
      else if (quoted && line[i + 1] == '"')
        fields.back() += line[++i];
      else
        quoted = !quoted;
    }
    if (!quoted) {
      std::ranges::for_each(fields, trim);
      return true;
    }
    fields.back() += '\n';
  }
  if (in_.bad()) throw InputError(where_, "The file cannot be read.");
  if (quoted) throw InputError(where_, "A quotation mark is not closed.");
  return false;
}

bool CsvReader::next(Row& row) {
  if (!next_fields(fields_)) return false;
  if (fields_.size() != columns_.size())
    throw InputError(where_, fmt::format("The row has {} fields, but the header has {}.",
                                         fields_.size(), columns_.size()));
  row.assign(columns_.size(), std::nullopt);
  for (std::size_t c = 0; c < row.size(); ++c) {
    const std::string& field = fields_[c];
    if (field.empty()) continue;
    const char* const end = field.data() + field.size();
    const auto [stop, error] =
        std::from_chars(field.data() + field.starts_with('+'), end, row[c].emplace());
    if (error == std::errc() && stop == end) continue;
    if (!text_columns_.contains(c))
      throw InputError(where_, fmt::format("{} in column {} is not a number.", quote(field),
                                           quote(columns_[c])));
    row[c].reset();
  }
  return true;
}

}  // namespace ensemble_ns
