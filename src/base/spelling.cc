#include "ensemble_ns/base/spelling.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace ensemble_ns {

namespace {

constexpr std::size_t longest_shown = 80;

/// Levenshtein's distance, with a swap of two neighbours counted as one slip.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> before(b.size() + 1), last(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(last);
    last.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}

/// Whether `typed` is `name` without some words in its middle, as force_x is force_wall_x.
bool leaves_out_words(std::string_view typed, std::string_view name) {
  for (std::size_t i = 1; i + 1 < typed.size(); ++i)
    if ((typed[i] == '_' || typed[i] == ' ') && name.starts_with(typed.substr(0, i + 1)) &&
        name.ends_with(typed.substr(i)))
      return true;
  return false;
}

}  // namespace

std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates) {
  if (word.size() > longest_shown) return "";
  const std::string typed = lower_case(word);
  const std::string* nearest = nullptr;
  std::size_t least = std::min(typed.size(), 2 + typed.size() / 3);
  for (const std::string& candidate : candidates) {
    if (candidate.size() > longest_shown) continue;
    const std::size_t distance = edit_distance(typed, lower_case(candidate));
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  for (const std::string& candidate : candidates)
    if (!nearest && leaves_out_words(typed, lower_case(candidate))) nearest = &candidate;
  return nearest ? " Did you mean " + quote(*nearest) + "?" : "";
}

std::string quote(std::string_view text) {
  std::size_t shown = std::min(text.size(), longest_shown);
  // Never cut inside a UTF-8 sequence.
  while (shown > 0 && shown < text.size() && (text[shown] & 0xc0) == 0x80) --shown;
  std::string result = "'";
  for (const unsigned char c : text.substr(0, shown))
    result += c < 0x20 || c == 0x7f ? fmt::format("\\x{:02x}", c) : std::string(1, c);
  return result + (shown < text.size() ? "...'" : "'");
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result)
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  return result;
}

}  // namespace ensemble_ns
