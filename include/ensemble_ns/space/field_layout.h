#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>
#include "ensemble_ns/kernels/panel.h"
#include "ensemble_ns/parallel/halo.h"

namespace ensemble_ns {

/// One field's rows in a vector: node by node, with the components side by side.
struct Field {
  Halo halo;  ///< Of its nodes.
  int components = 1;
  std::string name;
  Index first_row = 0;

  Index row(Index node, int component = 0) const {
    return first_row + node * components + component;
  }
  Index node_of(Index row) const { return (row - first_row) / components; }
  int component_of(Index row) const { return (row - first_row) % components; }

  Index rows() const { return halo.size() * components; }
  /// The rows that this rank owns come first.
  Index owned_rows() const { return halo.owned() * components; }
  bool contains(Index row) const { return row >= first_row && row < first_row + rows(); }

  /// Its part of a panel.
  template <typename PanelOf>
  auto in(PanelOf& panel) const {
    return std::span(panel.row(first_row), panel.row(first_row + rows()));
  }
};

/// The name of the field that holds the states of the boundaries' lumped models. No scalar can have
/// it.
inline constexpr std::string_view lumped_field = "lumped states";

/// Fields, one after another in a vector.
class FieldLayout {
 public:
  FieldLayout() = default;
  /// Sets their first rows.
  FieldLayout(std::vector<Field> fields);

  const std::vector<Field>& fields() const { return fields_; }
  const Field& operator[](std::string_view name) const;

  Index rows() const { return rows_; }
  /// Over all ranks.
  GlobalIndex global_rows() const;

 private:
  std::vector<Field> fields_;
  Index rows_ = 0;
};

}  // namespace ensemble_ns
