#include "input/sampling/distribution.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ensemble_ns/base/spelling.h"
#include "input/formula/formula_parser.h"
#include "input/sampling/portable_math.h"
#include "input/sections/names.h"
#include "input/text.h"

namespace ensemble_ns {

using namespace input;

double Distribution::value_at(double s) const {
  const double linear = center + scale * s;
  const double value = logarithmic ? portable::exp(linear) : linear;
  if (!std::isfinite(value))
    throw InputError(fmt::format(
        "a sample of {} is too large for a number. {}", quote(parameter),
        logarithmic ? "The arguments of lognormal are those of the logarithm." : "Rescale it."));
  return value;
}

double Distribution::quantile(double probability) const {
  return value_at(normal ? portable::normal_quantile(probability) : 2 * probability - 1);
}

double Distribution::standardized(double value) const {
  return ((logarithmic ? std::log(value) : value) - center) / scale;
}

Distribution input::parse_distribution(std::string_view item, const Symbols& symbols) {
  static const std::vector<std::string> kinds = {"uniform", "loguniform", "normal", "lognormal"};
  const auto [name, description] = named_item(item, "Re: uniform(800, 1200)");
  const std::size_t parenthesis = std::min(description.find('('), description.size());
  const std::string typed = description.substr(0, parenthesis), kind = folded(typed);
  if (std::ranges::find(kinds, kind) == kinds.end())
    throw InputError(quote(trim(typed)) +
                     " is not uniform(...), loguniform(...), normal(...) or lognormal(...)." +
                     did_you_mean(kind, kinds));

  Distribution result{name, kind.ends_with("normal"), kind.starts_with("log")};
  const std::vector<double> arguments = constant_list(description.substr(parenthesis), symbols);
  if (arguments.size() != 2)
    throw InputError(fmt::format("{} needs two arguments. Write '{}({})', with decimal points.",
                                 quote(item), kind,
                                 result.normal ? "mean, deviation" : "low, high"));
  if (result.normal) {
    result.center = arguments[0];
    result.scale = arguments[1];
    if (result.scale <= 0)
      throw InputError("the deviation in " + quote(item) + " must be positive.");
    return result;
  }
  double low = arguments[0], high = arguments[1];
  if (low >= high)
    throw InputError("in " + quote(item) + ", the first bound must be below the second.");
  if (result.logarithmic) {
    if (low <= 0)
      throw InputError("the bounds in " + quote(item) +
                       " must be positive: they are values, not logarithms.");
    low = portable::log(low);
    high = portable::log(high);
  }
  result.center = low / 2 + high / 2;
  result.scale = high / 2 - low / 2;
  return result;
}

}  // namespace ensemble_ns
