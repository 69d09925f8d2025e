#pragma once

#include <istream>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ensemble_ns/base/error.h"

namespace ensemble_ns {

/// Reads a table of numbers under one header row, a row at a time. It takes our CSV files also as
/// an editor or pandas saves them again. Anything else is an InputError that names the line.
class CsvReader {
 public:
  /// An empty field has no value.
  using Row = std::vector<std::optional<double>>;

  /// `name` is the file's, for messages.
  CsvReader(std::istream& in, std::string name);

  const std::vector<std::string>& columns() const { return columns_; }
  std::optional<std::size_t> find(const std::string& column) const;

  /// Lets a column hold words too. They have no value in a Row, and are found by `text`.
  void allow_text(std::size_t column) { text_columns_.insert(column); }
  /// A field of the row that was read last.
  const std::string& text(std::size_t column) const { return fields_[column]; }

  /// Returns false at the end of the file.
  bool next(Row& row);

  /// Of the row that was read last.
  const Location& where() const { return where_; }

 private:
  bool next_fields(std::vector<std::string>& fields);

  std::istream& in_;
  Location where_;
  std::vector<std::string> columns_;
  std::vector<std::string> fields_;
  std::set<std::size_t> text_columns_;
};

}  // namespace ensemble_ns
