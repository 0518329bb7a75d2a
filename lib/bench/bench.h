// SPDX-License-Identifier: GPL-3.0-or-later
// The harness of the benchmark program. Each file adds its rows when the program starts:
//
//     const bench::registrar rows([] {
//         bench::add("subject/case", [] {
//             ... prepare the inputs, and bench::require() that the results are right ...
//             return bench::compare({bits, [&] { ours(); }}, "the peer", {{bits, [&] { peer();
//             }}});
//         });
//     });
#pragma once

#include <pcmb/base.h>

#include <sched.h>

#include <ctime>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace bench
{

/** Something to time. One call of `run` does `work` bits, samples or matrices. */
struct job {
    double work;
    std::function<void()> run;
};

double seconds(clockid_t clock);

/** While it lives, this thread and those that it starts share one core. */
class one_core
{
public:
    one_core();
    ~one_core();
    one_core(const one_core&) = delete;
    one_core& operator=(const one_core&) = delete;

private:
    cpu_set_t d_allowed{};
};

/**
 * The work that each job does in a second of this thread's CPU time. The jobs take turns of a few
 * milliseconds, and the third best turn of each counts, so other programs disturb them little and
 * alike. Keep one call short: a slow peer may be given the first part of the input only.
 *
 * @param budget  CPU seconds for all the jobs together; `--effort` scales it
 */
std::vector<double> rates(const std::vector<job>& jobs, double budget = 0.5);

struct row {
    double value = 0;
    std::string unit = "Mbit/s"; ///< less is better in "ns", "us", "ms", "ns/matrix" and the like
    std::string peer;            ///< empty if there is none, or it was not installed
    double peer_value = 0;
    double target = 0; ///< how many times better than the peer we mean to be with AVX-512
    std::string note;  ///< the conditions, in a few words
    std::map<std::string, double> details; ///< further figures for the JSON, such as "snr_db"
};

/** A row in millions of work per second, against the fastest of the peer's ways, if it has any. */
row compare(const job& ours, const std::string& peer = "", const std::vector<job>& ways = {});

/** Adds a row, which is prepared and measured only if selected. Rows are sorted by name. */
void add(const std::string& name, std::function<row()> measure);

const std::map<std::string, std::function<row()>>& benchmarks();

/** The factor on every timing's length. */
double& effort();

struct registrar {
    explicit registrar(void (*add_rows)()) noexcept { add_rows(); }
};

/** Fails the row, with a reason, rather than report the speed of a wrong answer. */
inline void require(bool holds, const std::string& otherwise)
{
    if (!holds)
        throw std::runtime_error(otherwise);
}

template <typename T>
using owned = std::unique_ptr<T, void (*)(T*)>;

/** Owns what a create function of libpcmb returned. */
template <typename T>
owned<T> own(T* handle, void (*destroy)(T*))
{
    require(handle != nullptr, "libpcmb refused to create a kernel");
    return {handle, destroy};
}

} // namespace bench
