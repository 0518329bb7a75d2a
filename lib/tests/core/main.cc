// SPDX-License-Identifier: GPL-3.0-or-later
// The entry point of every core test. It skips a run for an instruction set that is missing.
#define BOOST_TEST_MODULE pcmb
#define BOOST_TEST_NO_MAIN
#include <boost/test/unit_test.hpp>

#include <pcmb/base.h>

#include <iostream>

int main(int argc, char* argv[])
{
    constexpr int skipped = 77;
    pcmb_error error{};
    if (!pcmb_isa(&error)) {
        std::cout << error.message << '\n';
        return skipped;
    }
    return boost::unit_test::unit_test_main(&init_unit_test, argc, argv);
}
