#include "output/files/file_names.h"

#include <fmt/core.h>

#include <regex>

namespace ensemble_ns::file_names {

std::string field(int number, int pieces) {
  return fmt::format("{}/solution_{:05}.{}", field_folder, number, pieces > 1 ? "pvtu" : "vtu");
}

std::string field_piece(int number, int piece, int pieces) {
  if (pieces == 1) return field(number, pieces);
  return fmt::format("{}/solution_{:05}_{:04}.vtu", field_folder, number, piece);
}

bool is_optional(const std::string& name) {
  static const std::regex pattern(R"((statistics_)?line_[^/]+\.csv)");
  return name == sensitivity || std::regex_match(name, pattern);
}

std::optional<int> field_number(const std::string& name) {
  static const std::regex pattern(std::string(field_folder) +
                                  R"(/solution_(\d{5,9})(_\d+)?\.p?vtu(\.partial)?)");
  std::smatch match;
  if (!std::regex_match(name, match, pattern)) return std::nullopt;
  return std::stoi(match[1]);
}

}  // namespace ensemble_ns::file_names
