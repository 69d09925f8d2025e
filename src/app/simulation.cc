#include "ensemble_ns/app/simulation.h"

#include "app/process/address_space.h"
#include "ensemble_ns/analysis/take_snapshot.h"
#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/mesh/boundaries.h"
#include "ensemble_ns/mesh/load_mesh.h"
#include "ensemble_ns/output/recorder.h"

namespace ensemble_ns {

namespace {

/// Reports together all that can be wrong with the names and dimensions of a case on its mesh.
Quantities checked_quantities(const Case& input, const Mesh& mesh) {
  ErrorList errors;
  Quantities quantities;
  errors.attempt([&] { assign_conditions(mesh, input); });
  errors.attempt([&] { quantities = quantities_of(input, mesh.dimension); });
  const auto check = [&](const std::string& name, const char* key) {
    errors.attempt([&] { select_patches(mesh, name, input.where(key)); });
  };
  for (const std::string& name : input.output.forces) check(name, "Output/Forces");
  for (const std::string& name : input.output.fluxes) check(name, "Output/Fluxes");
  for (const std::string& name : input.output.wall_shear) check(name, "Output/Wall shear");
  for (const Probe& center : input.output.torques) check(center.name, "Output/Torques");
  errors.throw_if_any();
  return quantities;
}

Machine usable_machine(int threads) {
  const Communicator ranks = Communicator::world();
  Machine machine = survey_machine(ranks);
  if (threads > 0) machine.cores = threads;
  return reserve_address_space(machine, ranks);
}

/// The file may be out of one node's reach.
Mesh load_on_all_ranks(const Case& input) {
  Mesh mesh;
  Communicator::world().together([&] { mesh = load_mesh(input); });
  return mesh;
}

}  // namespace

Simulation::Simulation(Case input, const Options& options)
    : input_(std::move(input)),
      machine_(usable_machine(options.threads)),
      mesh_(load_on_all_ranks(input_)),
      quantities_(checked_quantities(input_, mesh_)),
      plan_(make_plan(input_, mesh_, Communicator::world().size(), machine_)),
      resources_{RankGrid(Communicator::world(), plan_.member_ranks),
                 Threads(plan_.mesh_ranks > 1 ? 1 : machine_.cores), plan_.solver,
                 plan_.spare_inverses},
      stepper_(input_, mesh_, resources_) {
  follow_mesh();
  if (options.start) stepper_.start();
}

StepRecord Simulation::advance(double until) {
  const Timeline::State& now = stepper_.timeline().state;
  const bool adapts =
      passes_multiple(input_.adaptivity.interval, now.time - now.last_step, now.time);
  intact_ = false;
  try {
    StepRecord record = stepper_.advance(until);
    intact_ = true;
    return record;
  } catch (const Error&) {
    intact_ = !adapts && stepper_.holds_flow();
    throw;
  }
}

void Simulation::set_parameters(const std::vector<std::vector<double>>& values) {
  ENSEMBLE_NS_ASSERT(std::ssize(values) == input_.members.size());
  const Members before = input_.members;
  std::vector<int> changed;
  for (int j = 0; j < std::ssize(values); ++j) {
    ENSEMBLE_NS_ASSERT(values[j].size() == before.parameters.size());
    std::ranges::copy(values[j], input_.members.variables[j].begin());
    if (input_.members.variables[j] != before.variables[j]) changed.push_back(j);
  }
  input_.members.distributions.clear();
  try {
    stepper_.renew_members(changed, [&] { follow_mesh(); });
  } catch (const Error&) {
    input_.members = before;
    throw;
  }
}

void Simulation::follow_mesh() {
  if (measured_mesh_ == stepper_.n_meshes()) return;
  const Equation& equation = stepper_.problem().equation;
  measurement_ = std::make_unique<Measurement>(input_, equation, quantities_);
  stepper_.with_survivors([&] { measurement_->prepare(stepper_.ensemble()); });
  lines_ = std::make_unique<Lines>(equation, stepper_.ensemble());
  measured_mesh_ = stepper_.n_meshes();
}

std::vector<LineSamples> Simulation::sample_lines() {
  follow_mesh();
  return (*lines_)(stepper_.ensemble(), time());
}

std::vector<double> Simulation::measure() {
  follow_mesh();
  return (*measurement_)(stepper_.ensemble(), time());
}

std::vector<double> Simulation::measure_survivors() {
  std::vector<double> values = measure();
  if (input_.members.on_failure == OnFailure::stop) return values;
  MemberFailures failures;
  for (const MemberFailure& failure :
       find_unsound_members(values, quantity_names(), time(), stepper_.ensemble().dropped())) {
    failures.add(failure.member, failure.message);
    std::fill_n(&values[failure.member * quantity_names().size()], quantity_names().size(), NAN);
  }
  stepper_.drop_or_throw(std::move(failures), ExitCode::numerics_failed);
  return values;
}

Snapshot Simulation::snapshot() const {
  return take_snapshot(stepper_.problem().equation, stepper_.time_averages(), stepper_.ensemble(),
                       time());
}

}  // namespace ensemble_ns
