#pragma once

#include <array>
#include <optional>
#include <string>

/// The names in the output folder.
namespace ensemble_ns::file_names {

inline constexpr const char* history = "history.csv";
inline constexpr const char* steps = "steps.csv";
inline constexpr const char* statistics = "statistics.csv";
inline constexpr const char* members = "members.csv";
inline constexpr const char* summary = "summary.json";
inline constexpr const char* report = "report.html";
inline constexpr const char* dakota_results = "responses_dakota.out";
inline constexpr const char* dakota_table = "responses_dakota.dat";
inline constexpr const char* salib_results = "responses_salib.txt";
inline constexpr const char* sensitivity = "sensitivity.csv";
inline constexpr const char* field_index = "solution.pvd";
inline constexpr const char* checkpoint = "checkpoint.bin";
inline constexpr const char* previous_checkpoint = "checkpoint.previous.bin";
inline constexpr const char* parameters = "parameters.prm";
/// Stands in for `parameters` when that file is the user's.
inline constexpr const char* resolved_parameters = "parameters.resolved.prm";

inline constexpr const char* field_folder = "fields";

/// The file that ParaView opens for a field: its only piece, or the .pvtu that lists several.
std::string field(int number, int pieces);
std::string field_piece(int number, int piece, int pieces);
/// The number in any of these names, and nothing for other names.
std::optional<int> field_number(const std::string& name);

/// A line's samples, and their statistics over the members.
inline std::string line(const std::string& name) {
  return "line_" + name + ".csv";
}
inline std::string line_statistics(const std::string& name) {
  return "statistics_" + line(name);
}
/// Whether only some cases write a file of this name. The user may keep one beside the others'
/// results.
bool is_optional(const std::string& name);

/// The list of the files that we wrote, and the folder's lock.
inline constexpr const char* record = ".ensemble_ns";

/// Written when a run ends.
inline constexpr std::array closing = {summary,        report,       members,
                                       dakota_results, dakota_table, salib_results};
inline constexpr std::array checkpoints = {checkpoint, previous_checkpoint};
inline constexpr std::array running = {history, steps, statistics, field_index};

}  // namespace ensemble_ns::file_names
