#include "ensemble_ns/output/progress.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>

#include "output/console/terminal.h"
#include "output/text.h"

namespace ensemble_ns {

namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

constexpr auto between_bars = 100ms;
constexpr auto between_lines = 60s;
constexpr auto between_iterations = 1s;
constexpr long first_iterations = 10;
constexpr int widest_bar = 30;

/// A log that cannot be written is no reason to end a run, so errors are ignored.
void print(std::FILE* stream, const std::string& text) {
  std::fputs(text.c_str(), stream);
  std::fflush(stream);
}

std::string duration_text(double seconds) {
  const long s = std::lround(std::min(seconds, 1e12));
  if (s < 60) return fmt::format("{} s", s);
  if (s < 3600) return fmt::format("{} min {:02} s", s / 60, s % 60);
  return fmt::format("{} h {:02} min", s / 3600, s / 60 % 60);
}

std::string bar_line(double fraction, const std::string& status, int columns) {
  // A line that wraps cannot be drawn over.
  const int room = columns - 1;
  const int width = std::min(widest_bar, room - static_cast<int>(status.size()) - 3);
  if (width < 5) return status.substr(0, room);
  return fmt::format("[{:<{}}] {}", std::string(std::lround(fraction * width), '='), width, status);
}

}  // namespace

struct Progress::Screen {
  void erase_bar() {
    if (bar_shown) print(stdout, "\r\033[K");
    bar_shown = false;
  }

  /// Counts the steps left at the present step size, which a halving changes at once.
  std::string status(const StepRecord& record, double fraction, Clock::time_point now) const {
    const double per_step = std::chrono::duration<double>(now - started).count() / steps;
    const double steps_left =
        record.time_step > 0 ? (end_time - record.time) / record.time_step : 0;
    return fmt::format("{:3.0f}%  step {}  t = {:.6g}  dt = {:.4g}  {} left",
                       std::floor(100 * fraction), record.step, record.time, record.time_step,
                       duration_text(std::max(0.0, steps_left * per_step)));
  }

  double fraction_at(double time) const {
    return end_time > 0 ? std::clamp(time / end_time + 1e-9, 0.0, 1.0) : 1;
  }

  Level level = Level::normal;
  Terminal terminal;
  bool bar_shown = false;
  double end_time = 0;
  long steps = 0;
  long iterations = 0;
  int tenths = 0;
  Clock::time_point started;
  Clock::time_point shown;
};

Progress::Progress(Level level) : screen_(std::make_unique<Screen>()) {
  screen_->level = level;
}

Progress::~Progress() {
  stop();
}

void Progress::note(const std::string& text) {
  if (screen_->level != Level::normal) return;
  screen_->erase_bar();
  print(stdout, printable(text) + (text.ends_with('\n') ? "" : "\n"));
}

void Progress::warn(const std::string& text) {
  if (screen_->level == Level::silent) return;
  screen_->erase_bar();
  print(stderr, "Warning: " + printable(text) + "\n");
}

void Progress::start(double time, double end_time) {
  Screen& screen = *screen_;
  screen.end_time = end_time;
  screen.steps = 0;
  screen.tenths = static_cast<int>(10 * screen.fraction_at(time));
  screen.started = screen.shown = Clock::now();
}

void Progress::step(const StepRecord& record) {
  Screen& screen = *screen_;
  if (screen.level != Level::normal) return;
  for (const Halving& halving : record.halvings)
    note(fmt::format("t = {:.6g}: member {} fails the {} condition; time step halved to {:.6g}",
                     halving.time, halving.member + 1, halving.condition, halving.time_step));

  ++screen.steps;
  const auto now = Clock::now();
  const double fraction = screen.fraction_at(record.time);
  const int tenths = static_cast<int>(10 * fraction);
  if (screen.terminal.exists()) {
    if (screen.bar_shown && now - screen.shown < between_bars) return;
    print(stdout,
          "\r" + bar_line(fraction, screen.status(record, fraction, now), screen.terminal.width()) +
              "\033[K");
    screen.bar_shown = true;
  } else {
    if (tenths == screen.tenths && now - screen.shown < between_lines) return;
    note(screen.status(record, fraction, now));
  }
  screen.tenths = tenths;
  screen.shown = now;
}

void Progress::iteration(const SteadyRecord& record) {
  Screen& screen = *screen_;
  const auto now = Clock::now();
  if (++screen.iterations > first_iterations && now - screen.shown < between_iterations) return;
  screen.shown = now;
  const std::string share = fmt::format("{:3}%", 100L * record.solved / record.members);
  if (!record.member) return note(fmt::format("{}  {} members solved", share, record.solved));
  note(fmt::format("{}  member {}  iteration {}  residual {:.2e}  {}", share, *record.member + 1,
                   record.iteration, record.residual,
                   std::isfinite(record.pseudo_time_step)
                       ? fmt::format("pseudo-time step {:.3g}", record.pseudo_time_step)
                       : "Newton"));
}

void Progress::stop() {
  screen_->erase_bar();
}

}  // namespace ensemble_ns
