#include "app/run.h"

#include <fmt/core.h>

#include <cstring>

#include "app/description.h"
#include "app/process/guard.h"
#include "app/restart/restart.h"
#include "app/results.h"
#include "ensemble_ns/input/read_case.h"

namespace ensemble_ns {

namespace {

Progress::Level level_of(const CommandLine& command) {
  if (!Communicator::world().is_root()) return Progress::Level::silent;
  return command.quiet ? Progress::Level::quiet : Progress::Level::normal;
}

class Driver {
 public:
  Driver(const CommandLine& command, Simulation& simulation, Progress& progress, Phases& phases,
         const std::function<int()>& signal)
      : simulation_(simulation),
        progress_(progress),
        phases_(phases),
        pending_signal_(signal),
        resuming_(command.resume),
        folder_(command.output.empty() ? simulation.input().output.directory : command.output),
        results_(simulation, folder_,
                 command.resume || command.overwrite ? ResultFolder::Mode::reuse
                                                     : ResultFolder::Mode::create),
        summary_(summarize(simulation)) {}

  int run() {
    const auto checkpoint = resuming_ ? results_.find_checkpoint(progress_) : std::nullopt;
    if (checkpoint)
      resume(*checkpoint);
    else
      start();
    summary_ = summarize(simulation_);
    relay_messages(simulation_.stepper(), progress_);
    progress_.note(describe(simulation_, summary_));

    int signal = 0;
    try {
      in_agreement([&] {
        if (!checkpoint) results_.add_start();
        signal = step_to_the_end();
      });
    } catch (const Error& error) {
      keep_what_there_is(error, !simulation_.resources().ranks.all.any(!simulation_.intact()));
      throw;
    }
    if (signal == 0) {
      const std::size_t failed = simulation_.failures().size();
      if (failed == 0) {
        finish(Status::finished, "", true);
        return 0;
      }
      const NumericalError error(fmt::format(
          "{} of the {} members failed, and the results leave them out. First: {}", failed,
          simulation_.input().members.size(), simulation_.failures()[0].message));
      finish(Status::finished, error.what(), true);
      throw MembersFailed(error.what());
    }
    const std::string why =
        fmt::format("Stopped {} by a signal ({}). Add --resume to the command to go on.",
                    position(), strsignal(signal));
    finish(Status::stopped, why, true);
    progress_.warn(why);
    return 128 + signal;
  }

 private:
  std::string position() const {
    if (!simulation_.input().time.is_steady() || simulation_.finished())
      return fmt::format("at t = {:.6g}", simulation_.time());
    const auto [solved, started, cycle] = simulation_.stepper().steady_progress();
    return fmt::format("with {} of {} members solved{}{}", solved.size(),
                       simulation_.input().members.size(),
                       started.empty() ? ""
                                       : fmt::format(" and member {} at iteration {}",
                                                     started[0].member + 1, started[0].attempts),
                       cycle == 0 ? "" : fmt::format(" after adaptation {}", cycle));
  }

  void resume(const std::filesystem::path& checkpoint) {
    results_.open(restore_simulation(checkpoint, simulation_));
    progress_.note(fmt::format("Resuming from {} {}.", checkpoint.string(), position()));
  }

  /// Earlier results stay until the input has proved right.
  void start() {
    if (resuming_) progress_.warn("There is no checkpoint yet, so the run starts over.");
    try {
      in_agreement([&] { simulation_.stepper().start(); });
    } catch (const Error& error) {
      if (error.code() == ExitCode::numerics_failed) {
        results_.open(std::nullopt);
        keep_what_there_is(error, false);
      }
      throw;
    }
    results_.open(std::nullopt);
  }

  /// Returns the signal that stopped it, or 0.
  int step_to_the_end() {
    progress_.start(simulation_.time(), simulation_.input().time.end_time);
    const auto stepping = phases_.enter("stepping");
    const Resources& resources = simulation_.resources();
    resources.is_interrupted = [this] { return pending_signal_() != 0; };
    resources.is_pause_due = [this] { return results_.checkpoint_is_old(); };
    resources.report_steady = [this](const SteadyRecord& record) {
      relay_messages(simulation_.stepper(), progress_);
      progress_.iteration(record);
    };
    while (!simulation_.finished()) {
      if (const int signal = resources.ranks.all.max(pending_signal_())) {
        const auto output = phases_.enter("output");
        results_.write_checkpoint();
        return signal;
      }
      const StepRecord record = simulation_.advance();
      if (record.step == 0) {
        const auto output = phases_.enter("output");
        if (!resources.ranks.all.any(pending_signal_() != 0)) results_.write_checkpoint();
        continue;
      }
      const std::vector<double> values = simulation_.measure_survivors();
      const auto output = phases_.enter("output");
      progress_.step(record);
      relay_messages(simulation_.stepper(), progress_);
      results_.add_step(record, values);
    }
    return 0;
  }

  /// The first error is the one to report, whatever goes wrong here.
  void keep_what_there_is(const Error& error, bool with_flow) {
    const auto succeeds = [](const auto& task) {
      try {
        in_agreement(task);
        return true;
      } catch (const Error&) {
        return false;
      }
    };
    relay_messages(simulation_.stepper(), progress_);
    if (with_flow && error.code() != ExitCode::not_written)
      with_flow = succeeds([&] { results_.write_fields(); });
    const std::optional<int> member = error.member();
    if (member && simulation_.input().members.on_failure == OnFailure::proceed)
      last_failure_ = {*member, simulation_.time(), error.what()};
    succeeds([&] { finish(Status::failed, error.what(), with_flow); });
  }

  void finish(Status status, const std::string& message, bool with_flow) {
    progress_.stop();
    const auto output = phases_.enter("output");
    Summary summary = with_flow ? summarize(simulation_) : summary_;
    update_counts(simulation_, summary);
    if (last_failure_) summary.failures.push_back(*last_failure_);
    summary.status = status;
    summary.message = message;
    summary.seconds = phases_.seconds();
    double seconds = 0;
    for (const char* name : {"setup", "stepping", "output"}) seconds += summary.seconds[name];
    const std::string table = results_.finish(summary, with_flow, progress_);
    if (status == Status::finished)
      progress_.note(fmt::format(
          "Finished in {:.3g} s. Steps: {}, halvings: {}, factorizations: {}.\n\n{}", seconds,
          summary.steps, summary.halvings.size(), summary.factorizations, table));
    progress_.note(fmt::format(
        "The results are in {}: open report.html, or solution.pvd in ParaView.", folder_.string()));
  }

  Simulation& simulation_;
  Progress& progress_;
  Phases& phases_;
  const std::function<int()>& pending_signal_;
  const bool resuming_;
  const std::filesystem::path folder_;
  Results results_;
  std::optional<MemberFailure> last_failure_;  ///< Of the member that ended the run.
  Summary summary_;  ///< At the start; it stands in if a failure takes the mesh with it.
};

}  // namespace

void relay_messages(Stepper& stepper, Progress& progress) {
  for (const std::string& warning : std::exchange(stepper.warnings, {})) progress.warn(warning);
  for (const std::string& hint : std::exchange(stepper.hints, {})) progress.note(hint);
}

int run(const CommandLine& command, const Signals& signals) {
  Progress progress(level_of(command));
  return run(command, progress, signals);
}

int run(const CommandLine& command, Progress& progress, const Signals& signals) {
  Phases phases;
  const auto setup = phases.enter("setup");
  Case input;
  Communicator::world().together([&] { input = read_case(command.paths[0], command.overrides); });
  for (const std::string& warning : input.warnings) progress.warn(warning);
  Simulation simulation(std::move(input), {.threads = command.threads, .start = false});
  relay_messages(simulation.stepper(), progress);
  if (command.action == CommandLine::Action::validate) {
    progress.note(describe(simulation, summarize(simulation)) + "\nThe case is valid.");
    return 0;
  }
  signals.begin();
  return Driver(command, simulation, progress, phases, signals.pending).run();
}

}  // namespace ensemble_ns
