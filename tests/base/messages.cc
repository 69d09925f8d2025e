#include <gmock/gmock.h>

#include "ensemble_ns/base/error.h"
#include "ensemble_ns/base/spelling.h"

using namespace ensemble_ns;
using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Spelling, SuggestsOnlyNearWords) {
  const std::vector<std::string> keys = {"Viscosity", "Forcing", "Re"};
  EXPECT_EQ(did_you_mean("viscosty", keys), " Did you mean 'Viscosity'?");
  EXPECT_EQ(did_you_mean("Focring", keys), " Did you mean 'Forcing'?");
  EXPECT_EQ(did_you_mean("re", keys), " Did you mean 'Re'?");
  EXPECT_EQ(did_you_mean("Temperature", keys), "");
  EXPECT_EQ(did_you_mean("a", keys), "");
  EXPECT_EQ(did_you_mean("force_y", {"force_cylinder_x", "force_cylinder_y"}),
            " Did you mean 'force_cylinder_y'?");
}

TEST(Spelling, QuotesCannotSteerATerminal) {
  EXPECT_EQ(quote("a\x1b[2J"), "'a\\x1b[2J'");
  EXPECT_EQ(quote(std::string(500, 'a')), "'" + std::string(80, 'a') + "...'");
}

TEST(ErrorList, ReportsAllErrorsAtOnce) {
  ErrorList errors;
  EXPECT_NO_THROW(errors.throw_if_any());
  errors.add({"a.prm", 3}, "first");
  EXPECT_FALSE(errors.attempt([] { throw InputError({"--set", 0}, "second"); }));
  EXPECT_THAT([&] { errors.throw_if_any(); },
              ThrowsMessage<InputError>(HasSubstr("a.prm:3: first\n--set: second")));
}
