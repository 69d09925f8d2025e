#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "ensemble_ns/linear/shared_matrix.h"
#include "ensemble_ns/space/weak_form.h"

namespace ensemble_ns {

/// Keeps the matrices of the terms that depend on the shape alone, for the undisplaced one.
struct ConstantMatrices {
  std::mutex guard;
  std::map<Role, std::shared_ptr<const SparseMatrix<double>>> by_role;
};

/// The tangent of a weak form as an operator. It keeps a copy of what it was linearized about.
/// With a state of one member its products serve panels of any width. With several, each lane has
/// its own tangent, and there is no matrix.
class LinearizedForm : public Operator {
 public:
  LinearizedForm(WeakForm form, const Linearization& about, Kind of_kind,
                 std::shared_ptr<ConstantMatrices> constants = nullptr);
  LinearizedForm(const LinearizedForm&) = delete;
  LinearizedForm& operator=(const LinearizedForm&) = delete;

  void add_product(const Panel<double>& x, Panel<double>& y) const override {
    form_.add_product(about_, x, y);
  }
  void add_transposed_product(const Panel<double>& x, Panel<double>& y) const override {
    form_.add_transposed_product(about_, x, y);
  }
  Panel<double> diagonal() const override;
  const SharedMatrix& matrix() const override { return *matrix_; }

  bool has_shape_of(const MemberLanes& members) const {
    return members.share(*space, members_.shape(*space, 0));
  }
  /// For a form that is linear: its product on the shapes of any members. The matrix is quicker,
  /// and serves those that have its own.
  void add_product(const MemberLanes& members, const Panel<double>& x, Panel<double>& y) const;

 private:
  SharedMatrix assemble() const;
  /// The terms of one role, on the rows of the velocity and the pressure.
  std::shared_ptr<const SparseMatrix<double>> constant_matrix(Role role) const;

  WeakForm form_;
  std::shared_ptr<ConstantMatrices> constants_;
  MemberLanes members_;
  Panel<double> flow_, rate_;
  std::vector<double> viscosity_, eddy_viscosity_, mean_flow_, shared_viscosity_;
  Linearization about_;
  Lazy<SharedMatrix> matrix_;
};

}  // namespace ensemble_ns
