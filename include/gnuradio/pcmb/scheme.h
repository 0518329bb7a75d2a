/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_SCHEME_H
#define INCLUDED_GR_PCMB_SCHEME_H

#include <gnuradio/pcmb/handle.h>
#include <pcmb/scheme.h>

#include <atomic>
#include <optional>
#include <string>
#include <vector>

namespace gr::pcmb
{

/** The settings that the blocks of one link share. They never change. */
class PCMB_API scheme
{
public:
    using sptr = std::shared_ptr<scheme>;

    /**
     * @param dim         D, the number of streams
     * @param modulation  qam4, qam16, qam64, qam256, hex4, hex8, hex16 or hex64
     * @param code        perfect, rotation, full, partial, none, adaptive, loading or custom
     * @param beamform    false sends open loop
     * @param modes       the precoded modes, from 0 for the strongest; empty for the default
     * @param generator   D x D, row after row; it turns the code "perfect" into "custom"
     * @param g           the factor on a thread's wrapped entries
     * @throws std::invalid_argument for impossible settings
     */
    static sptr make(int dim = 2, const std::string& modulation = "qam16",
                     const std::string& code = "perfect", bool beamform = true,
                     const std::vector<int>& modes = {},
                     const std::vector<pcmb_complex>& generator = {},
                     std::optional<pcmb_complex> g = std::nullopt);

    explicit scheme(const pcmb_scheme_config& config);

    /** For calls into the C library. It lives as long as this object. */
    const pcmb_scheme* get() const { return d_scheme.get(); }

    int dim() const { return d_config.dim; }
    std::string modulation() const { return pcmb_modulation_name(d_config.modulation); }
    std::string code() const { return pcmb_code_name(d_config.code); }
    bool beamform() const { return !d_config.open_loop; }
    std::vector<int> modes() const;
    std::vector<pcmb_complex> generator() const;
    pcmb_complex g() const { return d_config.g; }

    int bits_per_symbol() const { return pcmb_modulation_bits(d_config.modulation); }
    int codeword_symbols() const { return dim() * dim(); }
    /** Unless a `csi` tag overrides it. */
    int codeword_bits() const { return d_codeword_bits; }
    /** The constellation, indexed by label. */
    std::vector<pcmb_complex> points() const;
    /** N0 for an SNR in dB. */
    float noise(double snr_db) const { return pcmb_scheme_noise(get(), snr_db); }

    /** Returns `antennas`, or throws if the scheme cannot use so many or so few. */
    int check_n_tx(int antennas) const;
    int check_n_rx(int antennas) const;

private:
    friend class fault_log;

    handle<pcmb_scheme> d_scheme;
    pcmb_scheme_config d_config;
    int d_codeword_bits;
    /** One bit for each kind of fault that a block of the link has logged in this run. */
    std::atomic<unsigned> d_logged_faults{0};
};

/** Returns the scheme, or throws if there is none. */
PCMB_API const scheme& required(const scheme::sptr& s);

} // namespace gr::pcmb

#endif
