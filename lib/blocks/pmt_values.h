/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lenient readers of the values in a PMT dict. Each throws std::invalid_argument naming the key. */
#ifndef INCLUDED_GR_PCMB_PMT_VALUES_H
#define INCLUDED_GR_PCMB_PMT_VALUES_H

#include <pmt/pmt.h>

#include <complex>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::pcmb
{

/** A short phrase for a value in a message. It never prints a whole array. */
std::string describe(const pmt::pmt_t& value);

/** Throws "`key` " followed by the complaint. */
[[noreturn]] void refuse(const pmt::pmt_t& key, const std::string& complaint);

/** Calls `visit(key, value)` for each entry of a dict or of a list of pairs, newest first. */
template <typename Visit>
void for_each_entry(const pmt::pmt_t& dict, Visit visit)
{
    pmt::pmt_t rest = dict;
    for (; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t entry = pmt::car(rest);
        if (!pmt::is_pair(entry))
            break;
        visit(pmt::car(entry), pmt::cdr(entry));
    }
    if (!pmt::is_null(rest))
        throw std::invalid_argument("its value is " + describe(dict) + " and not a dict");
}

/** Appends all the numbers in a value, whatever holds them. Refuses more than `most`. */
void flatten(const pmt::pmt_t& key, const pmt::pmt_t& value, size_t most,
             std::vector<std::complex<double>>& numbers);

double real_part(const pmt::pmt_t& key, std::complex<double> number);
int64_t whole_part(const pmt::pmt_t& key, std::complex<double> number, int64_t least, int64_t most);

double read_real(const pmt::pmt_t& key, const pmt::pmt_t& value);
int64_t read_whole(const pmt::pmt_t& key, const pmt::pmt_t& value, int64_t least, int64_t most);
std::string read_name(const pmt::pmt_t& key, const pmt::pmt_t& value, const char* example);

} // namespace gr::pcmb

#endif
