#include "ensemble_ns/output/result_folder.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <map>
#include <set>
#include <sstream>
#include <tuple>

#include "ensemble_ns/base/error.h"
#include "output/files/disk_file.h"
#include "output/files/encoding.h"
#include "output/files/file_names.h"

namespace ensemble_ns {

namespace fs = std::filesystem;

/// Tells a file of ours from another that has taken its name. Unlike an inode or a date, it
/// survives a copy of the folder.
struct FileContent {
  std::uint64_t length = 0;
  std::uint32_t crc = 0;  ///< Of the first `length` bytes.
  bool whole = false;     ///< Whether the file ends there.

  bool operator<(const FileContent& other) const {
    return std::tie(length, crc, whole) < std::tie(other.length, other.crc, other.whole);
  }

  bool matches(const DiskFile& file) const {
    const std::uint64_t size = file.size();
    // A crash can leave an empty file, and nothing is lost with one.
    if (size == 0) return true;
    return (whole ? size == length : size >= length) && checksum(file.read(0, length)) == crc;
  }
};

namespace {

/// Unlike fs::status, this sees a symbolic link itself.
fs::file_type type_of(const fs::path& path) {
  std::error_code ignored;
  return fs::symlink_status(path, ignored).type();
}

bool is_there(const fs::path& path) {
  const fs::file_type type = type_of(path);
  return type != fs::file_type::not_found && type != fs::file_type::none;
}

std::string partial(const std::string& name) {
  return name + std::string(partial_suffix);
}

InputError in_the_way(const fs::path& file) {
  return InputError(fmt::format(
      "{} was not written by ensemble_ns, or has been changed since, and a result needs its name. "
      "Move it, or choose another folder with --output.",
      file.string()));
}

}  // namespace

/// A line `name length crc whole` is appended before each file is made, so that a run killed at
/// any moment leaves nothing unrecorded.
class ResultFolder::Record {
 public:
  explicit Record(const fs::path& folder)
      : folder_(folder), file_(folder / file_names::record, O_RDWR | O_CREAT | O_APPEND) {
    if (!file_.try_lock())
      throw InputError(fmt::format(
          "Another run is writing to {}. Wait for it, or choose another folder with --output.",
          folder.string()));
    std::istringstream lines(file_.read(0, file_.size()));
    for (std::string line, name; std::getline(lines, line);) {
      FileContent print;
      if (std::istringstream(line) >> name >> print.length >> print.crc >> print.whole)
        entries_[name].insert(print);
    }
  }

  void add(const std::string& name, std::string_view bytes, bool whole) {
    const FileContent print{bytes.size(), checksum(bytes), whole};
    if (lists(name) && entries_[name].contains(print)) return;
    append(name, print);
    entries_[name].insert(print);
  }

  void sync() { file_.sync(); }

  bool lists(const std::string& name) const { return entries_.contains(name); }

  bool owns(const std::string& name) const {
    if (type_of(folder_ / name) != fs::file_type::regular) return false;
    if (name.ends_with(partial_suffix))
      return lists(name.substr(0, name.size() - partial_suffix.size()));
    if (!lists(name)) return false;
    const DiskFile file(folder_ / name, O_RDONLY);
    return std::ranges::any_of(entries_.at(name),
                               [&](const FileContent& print) { return print.matches(file); });
  }

  /// Drops every entry but those that vouch for the files `kept`.
  void forget_all_but(std::initializer_list<std::string> kept) {
    decltype(entries_) remaining;
    for (const std::string& name : kept) {
      if (owns(partial(name))) ::unlink((folder_ / partial(name)).c_str());
      if (!owns(name)) continue;
      const DiskFile file(folder_ / name, O_RDONLY);
      for (const FileContent& print : entries_[name])
        if (print.matches(file)) remaining[name].insert(print);
    }
    entries_ = std::move(remaining);
    file_.truncate(0);
    for (const auto& [name, prints] : entries_)
      for (const FileContent& print : prints) append(name, print);
  }

 private:
  void append(const std::string& name, const FileContent& print) {
    // The line feed comes first, to end a line that a full disk has cut.
    file_.write(fmt::format("\n{} {} {} {:d}", name, print.length, print.crc, print.whole));
  }

  fs::path folder_;
  DiskFile file_;
  std::map<std::string, std::set<FileContent>> entries_;
};

ResultFolder::ResultFolder(const fs::path& path, Mode mode) : path_(path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error)
    throw OutputError(
        fmt::format("Cannot make the output folder {}: {}.", path.string(), error.message()));
  record_ = std::make_unique<Record>(path);

  const fs::path fields = path / file_names::field_folder;
  if (is_there(fields) && type_of(fields) != fs::file_type::directory) throw in_the_way(fields);
  const std::vector<std::string> present = results();
  const auto ours = [&](const std::string& name) { return record_->owns(name); };
  if (mode == Mode::create && std::ranges::any_of(present, ours))
    throw InputError(fmt::format(
        "{} holds results. Replace them with --overwrite, go on with --resume, or choose another "
        "folder with --output.",
        path.string()));
  // Refuse now what would otherwise fail at the end of a long run.
  for (const std::string& name : present)
    if (!ours(name)) throw in_the_way(path / name);
  if (::access(path.c_str(), W_OK) != 0) throw_write_error(path);
}

ResultFolder::~ResultFolder() = default;

bool ResultFolder::may_write(const std::string& name) const {
  const auto free = [&](const std::string& n) { return !is_there(path_ / n) || record_->owns(n); };
  return free(name) && free(partial(name));
}

void ResultFolder::require_free(const std::string& name) const {
  if (!may_write(name)) throw in_the_way(path_ / name);
}

void ResultFolder::require_writable(const std::string& name) const {
  if (!may_write(name)) throw OutputError(in_the_way(path_ / name).what());
}

fs::path ResultFolder::claim(const std::string& name, std::string_view beginning) {
  require_writable(name);
  record_->add(name, beginning, false);
  record_->sync();
  return path_ / name;
}

std::vector<fs::path> ResultFolder::claim_fields(const std::vector<std::string>& names) {
  std::error_code reported_on_opening;
  fs::create_directory(path_ / file_names::field_folder, reported_on_opening);
  std::vector<fs::path> files;
  for (const std::string& name : names) {
    require_writable(name);
    record_->add(name, {}, false);
    files.push_back(path_ / name);
  }
  record_->sync();
  return files;
}

void ResultFolder::write(const std::string& name, std::string_view content) {
  require_writable(name);
  record_->add(name, content, true);
  record_->sync();
  replace_file(path_ / name, content);
}

// In the record a mark is a file that is never made.
void ResultFolder::mark(const std::string& word) {
  record_->add(word, {}, true);
  record_->sync();
}

bool ResultFolder::has_mark(const std::string& word) const {
  return record_->lists(word);
}

std::vector<std::string> ResultFolder::results() const {
  std::vector<std::string> names;
  const auto look_for = [&](const auto& group) {
    for (const char* whole : group)
      for (const std::string& name : {std::string(whole), partial(whole)})
        if (is_there(path_ / name)) names.push_back(name);
  };
  // A summary vouches for everything else, and a checkpoint for the tables and fields.
  look_for(file_names::closing);
  look_for(file_names::checkpoints);
  look_for(file_names::running);
  std::error_code unreadable;
  for (const auto& entry : fs::directory_iterator(path_, unreadable)) {
    const std::string name = entry.path().filename();
    const std::string whole =
        name.ends_with(partial_suffix) ? name.substr(0, name.size() - partial_suffix.size()) : name;
    if (file_names::is_optional(whole) && record_->owns(name)) names.push_back(name);
  }
  std::error_code none_yet;
  for (const auto& entry : fs::directory_iterator(path_ / file_names::field_folder, none_yet)) {
    const fs::path relative = file_names::field_folder / entry.path().filename();
    if (file_names::field_number(relative.string())) names.push_back(relative.string());
  }
  return names;
}

void ResultFolder::remove(const std::string& name) {
  if (record_->owns(name) && ::unlink((path_ / name).c_str()) != 0) throw_write_error(path_ / name);
}

void ResultFolder::remove_results() {
  for (const std::string& name : results()) remove(name);
  record_->forget_all_but({file_names::parameters, file_names::resolved_parameters});
}

}  // namespace ensemble_ns
