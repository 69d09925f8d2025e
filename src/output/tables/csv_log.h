#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ensemble_ns/output/result_folder.h"
#include "output/files/disk_file.h"

namespace ensemble_ns {

/// CSV text in the making.
class CsvRows {
 public:
  void header(const std::vector<std::string>& columns);
  CsvRows& integer(long value);
  CsvRows& number(double value);
  /// Leaves the field empty for a NaN.
  CsvRows& number_if_any(double value) { return std::isnan(value) ? word("") : number(value); }
  /// As it is, so it must need no quotes. An empty one leaves the field empty.
  CsvRows& word(std::string_view text);
  void end_row() { text_.back() = '\n'; }

  const std::string& text() const { return text_; }
  void drop_front(std::size_t size) { text_.erase(0, size); }

 private:
  std::string text_;  ///< Each field is followed by a comma until its row ends.
};

/// A CSV file that grows during the run, by whole rows.
class CsvLog {
 public:
  /// Starts the file or, given the size that it had at a checkpoint, cuts it back to that.
  CsvLog(ResultFolder& folder, const std::string& name, const std::vector<std::string>& columns,
         std::optional<std::uint64_t> size);

  /// Throws an InputError unless the file is there with that size at least.
  static void check_resumable(const ResultFolder& folder, const std::string& name,
                              std::uint64_t needed);

  /// The rows that wait for the next flush.
  CsvRows& rows() { return rows_; }

  /// On failure the file keeps the rows that fitted, and the others go on waiting.
  void flush();

  /// Puts all rows on the disk, and returns the size of the file.
  std::uint64_t sync();

 private:
  CsvRows rows_;
  std::optional<DiskFile> file_;
  std::uint64_t size_;
};

}  // namespace ensemble_ns
