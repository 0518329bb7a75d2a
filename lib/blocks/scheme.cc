/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/scheme.h>

#include <spdlog/fmt/fmt.h>

namespace gr::pcmb
{

scheme::sptr scheme::make(int dim, const std::string& modulation, const std::string& code,
                          bool beamform, const std::vector<int>& modes,
                          const std::vector<pcmb_complex>& generator, std::optional<pcmb_complex> g)
{
    pcmb_scheme_config config{};
    config.dim = dim;
    call_checked(pcmb_modulation_parse, modulation.c_str(), &config.modulation);
    call_checked(pcmb_code_parse, code.c_str(), &config.code);
    config.open_loop = !beamform;
    config.modes = modes.empty() ? nullptr : modes.data();
    config.mode_count = static_cast<int>(modes.size());
    if (!generator.empty()) {
        if (generator.size() != static_cast<size_t>(dim) * dim)
            throw std::invalid_argument(
                fmt::format("the generator has {0} entries, but dim {1} needs {1} x {1}",
                            generator.size(), dim));
        config.generator = generator.data();
        if (config.code == PCMB_CODE_PERFECT)
            config.code = PCMB_CODE_CUSTOM;
    }
    if (g == pcmb_complex{})
        throw std::invalid_argument(
            "g is 0, but must have modulus 1; leave it out for the usual value");
    config.g = g.value_or(0);
    return std::make_shared<scheme>(config);
}

scheme::scheme(const pcmb_scheme_config& config)
    : d_scheme(make_handle(pcmb_scheme_create, pcmb_scheme_destroy, &config)),
      d_config(pcmb_scheme_describe(get())),
      d_codeword_bits(pcmb_scheme_codeword_bits(get(), nullptr, nullptr))
{
}

std::vector<int> scheme::modes() const
{
    return {d_config.modes, d_config.modes + d_config.mode_count};
}

std::vector<pcmb_complex> scheme::generator() const
{
    const pcmb_complex* entries = pcmb_scheme_generator(get());
    return {entries, entries + codeword_symbols()};
}

std::vector<pcmb_complex> scheme::points() const
{
    std::vector<pcmb_complex> points(size_t{1} << bits_per_symbol());
    pcmb_modulation_points(d_config.modulation, points.data());
    return points;
}

int scheme::check_n_tx(int antennas) const
{
    call_checked(pcmb_scheme_check_antennas, get(), antennas, "transmit");
    return antennas;
}

int scheme::check_n_rx(int antennas) const
{
    call_checked(pcmb_scheme_check_antennas, get(), antennas, "receive");
    return antennas;
}

const scheme& required(const scheme::sptr& s)
{
    if (!s)
        throw std::invalid_argument("the block has no scheme; make one with pcmb.scheme()");
    return *s;
}

} // namespace gr::pcmb
