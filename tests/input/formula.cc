#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "input/case_files.h"

namespace ensemble_ns {
namespace {

const Symbols symbols{{{"H", 0.5}}, {"Re", "j"}};
const Point somewhere{0.3, 0.6, 0.9};
const std::vector<double> member{4, 2};

double value_of(const std::string& text) {
  return Formula(text, symbols)(somewhere, 2, member);
}

std::string formula_refusal(const std::string& text) {
  return refusal_of([&] { return Formula(text, symbols, {"case.prm", 7}); });
}

TEST(Formula, Values) {
  using std::numbers::pi;
  const std::pair<const char*, double> values[] = {
      {"1 + 2 * 3 - 4 / 8", 6.5},
      {"1/100", 0.01},
      {"-2^2", -4},
      {"2^3^2", 512},
      {"2**-1", 0.5},
      {"8 / 4 / 2 - 1 - 1", -1},
      {"1.5D2 + .5e-1", 150.05},
      {"\u22123 * H", -1.5},
      {"x + 10 * y + 100 * z", 96.3},
      {"Re^t / j", 8},
      {"(-x)^3", -0.027},
      {"sin(pi / 6) + cos(0) + tan(pi / 4)", 2.5},
      {"atan2(1, -1)", 3 * pi / 4},
      {"log(exp(2)) + log10(1000) + log2(8)", 8},
      {"erf(x) + erfc(x)", 1},
      {"min(3, x, 2) + max(y, 0)", 0.9},
      {"floor(-x) + ceil(x) + round(y) + sign(-t) + abs(-t)", 2},
      {"x < y && y <= z && !(t != 2)", 1},
      {"x > y || t >= 3", 0},
      {"x > 1 ? 1 : t == 2 ? 5 : 6", 5},
      {"if(x > 1, sqrt(-x), 7)", 7},
  };
  for (const auto& [text, value] : values) EXPECT_NEAR(value_of(text), value, 1e-13) << text;
}

TEST(Formula, KnowsWhatItDependsOn) {
  EXPECT_TRUE(Formula().is_zero());
  EXPECT_TRUE(Formula("(H - 1/2) * sin(x)", symbols).is_zero());
  const Formula formula("Re * t + H", symbols);
  EXPECT_TRUE(formula.depends_on_member());
  EXPECT_TRUE(formula.depends_on_time());
  EXPECT_FALSE(formula.depends_on_space());
}

TEST(Formula, ErrorsNameTheCause) {
  const std::pair<const char*, const char*> mistakes[] = {
      {"1 / Ree", "case.prm:7: unknown name 'Ree' in '1 / Ree'. Did you mean 'Re'?"},
      {"sni(x)", "Did you mean 'sin'?"},
      {"2 x", "Write products with '*'"},
      {"H(1 - y)", "A product needs its '*'"},
      {"0,5", "Write decimals with '.'"},
      {"(1 + x", "a ')' is missing"},
      {"(1 + x; 0", "a ')' is missing"},
      {"\"1 + x\"", "leave out the quotes"},
      {"1 + x)", "has no '('"},
      {"1 +", "at its end"},
      {"sin x", "needs parentheses"},
      {"atan2(x)", "takes 2 arguments"},
      {"0 < x < 1", "do not chain"},
      {"x = 1", "Compare with '=='"},
      {"1 / 0", "not finite"},
      {"sqrt(-H)", "not finite"},
      {"1e999", "out of range"},
      {" ", "missing"},
  };
  for (const auto& [text, message] : mistakes)
    EXPECT_THAT(formula_refusal(text), HasSubstr(message));
}

TEST(Formula, Limits) {
  EXPECT_EQ(value_of(repeated("(", 200) + "t" + repeated(")", 200)), 2);
  for (const char* opening : {"(", "-", "2^", "sin(", "1?1:"})
    EXPECT_THAT(formula_refusal(repeated(opening, 20'000) + "t"), HasSubstr("limit of 200 levels"));
  const Formula longest("x" + repeated("+x", 49'999), symbols);
  EXPECT_EQ(longest.derivative(0)(somewhere, 0, member), 50'000);
  EXPECT_THAT(formula_refusal("x" + repeated("+x", 50'000)),
              HasSubstr("limit of 100000 characters"));
}

TEST(Formula, DerivativesMatchDifferences) {
  for (const char* text :
       {"sin(x*y)",  "cos(x*y)",   "tan(x*y)",  "asin(x*y)",  "acos(x*y)",    "atan(x*y)",
        "sinh(x*y)", "cosh(x*y)",  "tanh(x*y)", "asinh(x*y)", "acosh(1+x*y)", "atanh(x*y)",
        "exp(x*z)",  "log(x*y)",   "log2(x*y)", "log10(x*y)", "sqrt(x*y)",    "abs(x-y)",
        "erf(x*y)",  "erfc(x*y)",  "x^y",       "x^2.5",      "Re^x",         "x/y",
        "-x*t",      "atan2(x,y)", "min(x,y)",  "max(x,y)",   "x<y?x*x:y",    "floor(x)*y"}) {
    const Formula formula(text, symbols);
    for (int d = 0; d < 3; ++d) {
      Point left = somewhere, right = somewhere;
      left[d] -= 1e-6;
      right[d] += 1e-6;
      EXPECT_NEAR(formula.derivative(d)(somewhere, 2, member),
                  (formula(right, 2, member) - formula(left, 2, member)) / 2e-6, 1e-8)
          << text;
    }
  }
}

TEST(Formula, UsualDataSeparateWithoutRemainder) {
  const std::pair<const char*, std::size_t> products[] = {
      {"6 / H^2 * sin(pi * t / 8) * y * (H - y)", 1},
      {"-cos(x) * sin(y) * exp(-2 * t / Re)", 1},
      {"sin(x - j * t)", 2},
      {"t < 1 ? t * y : y", 1},
      {"0", 0}};
  for (const auto& [text, count] : products) {
    const SeparatedFormula parts = Formula(text, symbols).separate();
    EXPECT_EQ(parts.products.size(), count) << text;
    EXPECT_TRUE(parts.remainder.is_zero()) << text;
  }
  EXPECT_FALSE(Formula("sin(x * t)", symbols).separate().remainder.is_zero());
}

/// A formula that is finite and well conditioned everywhere.
std::string random_formula(std::mt19937& random, int depth) {
  constexpr const char* leaves[] = {"x", "y", "z", "t", "Re", "j", "H", "0", "1", "0.7"};
  constexpr const char* patterns[] = {"(@+@)",       "(@-@)",       "(@*@)",    "(@*@)",
                                      "(@/(1+@^2))", "(-@)",        "sin(@)",   "cos(@)",
                                      "tanh(@)",     "exp(sin(@))", "exp(x-t)", "log(2+abs(@))",
                                      "sqrt(1+@^2)", "min(@,@)",    "max(@,@)", "(x<y?@:@)",
                                      "(t<=Re?@:@)", "(x<Re?@:@)",  "erf(@)"};
  if (depth == 0) return leaves[random() % std::size(leaves)];
  std::string text;
  for (const char c : std::string_view(patterns[random() % std::size(patterns)]))
    text += c == '@' ? random_formula(random, depth - 1) : std::string(1, c);
  return text;
}

TEST(Formula, BulkAndSeparatedFormsAgreeWithPointValues) {
  std::mt19937 random(1);
  const auto draw = [&] { return static_cast<double>(random()) * 0x1p-31 - 1; };
  for (int trial = 0; trial < 400; ++trial) {
    const Formula formula(random_formula(random, 1 + trial % 5), symbols);
    const SeparatedFormula parts = formula.separate();
    for (const auto& [space, amplitude] : parts.products)
      ASSERT_FALSE(space.depends_on_time() || space.depends_on_member() ||
                   amplitude.depends_on_space());

    const int lanes = trial % 50 == 0 ? 600 : 1 + static_cast<int>(random() % 17);
    const std::size_t stride = lanes + random() % 2;
    std::vector<Point> points(random() % 80);
    for (Point& x : points) x = {draw(), draw(), draw()};
    std::vector<double> variables(2 * lanes), out(points.size() * stride, 77);
    for (double& variable : variables) variable = draw();
    formula.evaluate(points, 0.4, variables.data(), lanes, out.data(), stride);

    for (std::size_t i = 0; i < out.size(); ++i) {
      const std::size_t lane = i % stride;
      if (lane == static_cast<std::size_t>(lanes)) {
        ASSERT_EQ(out[i], 77) << "the gap between rows was overwritten";
        continue;
      }
      const Point& x = points[i / stride];
      const double own[] = {variables[lane], variables[lanes + lane]};
      double sum = parts.remainder(x, 0.4, own);
      for (const auto& [space, amplitude] : parts.products)
        sum += space(x, 0, own) * amplitude({}, 0.4, own);
      ASSERT_NEAR(out[i], formula(x, 0.4, own), 1e-12) << formula.text();
      ASSERT_NEAR(sum, formula(x, 0.4, own), 1e-12) << formula.text();
    }
  }
}

TEST(Formula, BulkValuesHoldAtExtremeArguments) {
  std::vector<Point> points;
  for (const double x : {0.0, 1e-310, 1e-20, 30.0, 705.0, 720.0, 800.0, 1e5, 1e8, 1e18, 1e305})
    points.insert(points.end(), {{x}, {-x}});
  for (const char* text : {"sin(x)", "cos(x)", "exp(x)", "log(x)", "tanh(x)", "max(sqrt(x), 1)"}) {
    const Formula formula(text, symbols);
    std::vector<double> out(points.size());
    formula.evaluate(points, 0, member.data(), 1, out.data(), 1);
    for (std::size_t p = 0; p < points.size(); ++p)
      EXPECT_THAT(out[p], testing::NanSensitiveDoubleEq(formula(points[p], 0, member)))
          << text << " at " << points[p][0];
  }
}

TEST(Formula, BulkPowersMatchTheLibrary) {
  std::mt19937 random(2);
  const auto draw = [&] { return static_cast<double>(random()) * 0x1p-31 - 1; };
  std::vector<double> bases, exponents;
  for (const double decades : {1e-6, 1.0, 12.0, 308.0})
    for (const double largest : {0.1, 3.0, 100.0, 1e7})
      for (int i = 0; i < 2000; ++i) {
        bases.push_back(std::pow(10, decades * draw()));
        exponents.push_back(largest * draw());
      }
  const std::vector<double> special{0, 1e-310, 0.5, 1, 2, 3, 1e305, INFINITY, NAN};
  for (const double base : special)
    for (const double exponent : special) {
      bases.insert(bases.end(), {base, base, -base, -base});
      exponents.insert(exponents.end(), {exponent, -exponent, exponent, -exponent});
    }

  std::vector<double> out(bases.size());
  const PointValues at{out.size(), {bases.data(), exponents.data()}};
  Formula("x^y", symbols).evaluate(at, 0, nullptr, 1, out.data());
  for (std::size_t i = 0; i < out.size(); ++i) {
    const double exact = std::pow(bases[i], exponents[i]);
    const double tolerance = std::isfinite(exact) ? 2e-14 * std::abs(exact) : 0;
    ASSERT_THAT(out[i], testing::NanSensitiveDoubleNear(exact, tolerance))
        << bases[i] << " ^ " << exponents[i];
  }
}

TEST(Formula, FieldsAndMembersMeetInAnyNumberOfLanes) {
  const Symbols with_field{{}, {"n"}, {{"s", 0}}};
  const Formula carreau("n + (1 + (n * s)^2)^((n - 1) / 2)", with_field);
  const Formula field_alone("s", with_field), member_alone("2 * n", with_field);
  std::mt19937 random(3);
  const auto draw = [&] { return static_cast<double>(random()) * 0x1p-31; };
  for (const int lanes : {1, 2, 3, 4, 8, 16, 24, 520})
    for (const std::size_t points : {1, 7, 64, 603}) {
      std::vector<double> n(lanes), s(points * lanes), out(s.size());
      std::ranges::generate(n, draw);
      std::ranges::generate(s, draw);
      const double* const fields[] = {s.data()};
      const auto check = [&](const Formula& formula, const auto& exact) {
        formula.evaluate({points, {}, fields}, 0, n.data(), lanes, out.data());
        for (std::size_t i = 0; i < out.size(); ++i)
          ASSERT_NEAR(out[i], exact(n[i % lanes], s[i]), 1e-14)
              << formula.text() << " at " << points << " points in " << lanes << " lanes";
      };
      check(carreau,
            [](double a, double b) { return a + std::pow(1 + a * b * a * b, (a - 1) / 2); });
      check(field_alone, [](double, double b) { return b; });
      check(member_alone, [](double a, double) { return 2 * a; });
    }
}

}  // namespace
}  // namespace ensemble_ns
