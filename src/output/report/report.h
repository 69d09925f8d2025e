#pragma once

#include <span>
#include <string>

#include "ensemble_ns/analysis/line_samples.h"
#include "ensemble_ns/analysis/snapshot.h"
#include "ensemble_ns/input/case.h"
#include "ensemble_ns/output/summary.h"
#include "output/tables/run_history.h"
#include "output/tables/sensitivity_table.h"

namespace ensemble_ns {

/// What is known only at the end of a run.
struct LastResults {
  std::span<const Snapshot> flow;
  std::span<const LineSamples> lines;
  const SensitivityTable& sensitivity;
};

/// The text of report.html. Its size is bounded whatever the steps, members and cells.
std::string report_html(const Case& input, const RunHistory& history, const Summary& summary,
                        const LastResults& last);

}  // namespace ensemble_ns
