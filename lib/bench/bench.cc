// SPDX-License-Identifier: GPL-3.0-or-later
#include "bench.h"

#include <algorithm>

namespace bench
{
namespace
{

constexpr double TURN_SECONDS = 0.002;
constexpr int FEWEST_ROUNDS = 3;

double time_calls(const job& timed, size_t calls)
{
    const double start = seconds(CLOCK_THREAD_CPUTIME_ID);
    for (size_t i = 0; i < calls; i++)
        timed.run();
    return seconds(CLOCK_THREAD_CPUTIME_ID) - start;
}

/** Also warms the caches. */
size_t calls_in_a_turn(const job& timed)
{
    size_t calls = 1;
    while (time_calls(timed, calls) < TURN_SECONDS / 2)
        calls *= 2;
    return calls;
}

/**
 * The median of the five fastest. A virtual core has rare turns that are far faster than the rest,
 * and one job alone may get them.
 */
double undisturbed(std::vector<double> rates)
{
    std::sort(rates.begin(), rates.end(), std::greater<>());
    return rates[std::min<size_t>(rates.size(), 5) / 2];
}

std::map<std::string, std::function<row()>>& registry()
{
    static std::map<std::string, std::function<row()>> rows;
    return rows;
}

} // namespace

double seconds(clockid_t clock)
{
    timespec now{};
    clock_gettime(clock, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

one_core::one_core()
{
    cpu_set_t only{};
    CPU_SET(sched_getcpu(), &only);
    require(sched_getaffinity(0, sizeof d_allowed, &d_allowed) == 0 &&
                sched_setaffinity(0, sizeof only, &only) == 0,
            "cannot keep the threads on one core");
}

one_core::~one_core()
{
    sched_setaffinity(0, sizeof d_allowed, &d_allowed);
}

std::vector<double> rates(const std::vector<job>& jobs, double budget)
{
    std::vector<size_t> calls(jobs.size());
    std::transform(jobs.begin(), jobs.end(), calls.begin(), calls_in_a_turn);
    std::vector<std::vector<double>> turns(jobs.size());
    const double end = seconds(CLOCK_THREAD_CPUTIME_ID) + budget * effort();
    for (int round = 0; round < FEWEST_ROUNDS || seconds(CLOCK_THREAD_CPUTIME_ID) < end; round++) {
        for (size_t i = 0; i < jobs.size(); i++) {
            const double work = jobs[i].work * static_cast<double>(calls[i]);
            turns[i].push_back(work / time_calls(jobs[i], calls[i]));
        }
    }
    std::vector<double> each(jobs.size());
    std::transform(turns.begin(), turns.end(), each.begin(), undisturbed);
    return each;
}

row compare(const job& ours, const std::string& peer, const std::vector<job>& ways)
{
    std::vector<job> jobs = ways;
    jobs.push_back(ours);
    const std::vector<double> measured = rates(jobs);
    row result;
    result.value = measured.back() / 1e6;
    if (!ways.empty()) {
        result.peer = peer;
        result.peer_value = *std::max_element(measured.begin(), measured.end() - 1) / 1e6;
    }
    return result;
}

void add(const std::string& name, std::function<row()> measure)
{
    registry().emplace(name, std::move(measure));
}

const std::map<std::string, std::function<row()>>& benchmarks()
{
    return registry();
}

double& effort()
{
    static double factor = 1;
    return factor;
}

} // namespace bench
