#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace ensemble_ns {

/// The output folder, locked against other runs for as long as this object lives. It keeps a
/// record of the files that we wrote, and neither removes nor replaces any other.
class ResultFolder {
 public:
  enum class Mode {
    create,  ///< Refuses a folder that holds results.
    reuse,   ///< Takes it as it is. Its results stay until `remove_results`.
  };

  /// Throws an InputError if the folder is in use or a file of the user's has a result's name.
  ResultFolder(const std::filesystem::path& path, Mode mode);
  ResultFolder(const ResultFolder&) = delete;
  ResultFolder& operator=(const ResultFolder&) = delete;
  ~ResultFolder();

  const std::filesystem::path& path() const { return path_; }

  /// Whether `name` is free, or holds a file that we wrote.
  bool may_write(const std::string& name) const;
  /// Throws an InputError unless it is.
  void require_free(const std::string& name) const;

  /// Records a file before it is written, and returns its path. It counts as ours for as long as
  /// it starts with `beginning`.
  std::filesystem::path claim(const std::string& name, std::string_view beginning = {});
  /// The same for the pieces of a field, whose subfolder it makes.
  std::vector<std::filesystem::path> claim_fields(const std::vector<std::string>& names);

  /// Writes a whole file atomically. It counts as ours until somebody changes it.
  void write(const std::string& name, std::string_view content);

  /// Puts a word on the disk for a resumed run to find. It lasts until `remove_results`.
  void mark(const std::string& word);
  bool has_mark(const std::string& word) const;

  /// The names of the results that are there, in an order in which they can safely be removed.
  /// The settings are not among them, since they may be the running case's input.
  std::vector<std::string> results() const;

  /// Removes a file if we wrote it.
  void remove(const std::string& name);
  void remove_results();

 private:
  class Record;
  void require_writable(const std::string& name) const;

  std::filesystem::path path_;
  std::unique_ptr<Record> record_;
};

}  // namespace ensemble_ns
