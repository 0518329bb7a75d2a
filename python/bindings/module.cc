/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The extension itself, and the types that the other files build on. */
#include "binding.h"

#include <gnuradio/pcmb/stage.h>

namespace gr::pcmb
{

namespace
{

using namespace py::literals;

std::vector<binder>& binders()
{
    static std::vector<binder> all;
    return all;
}

scheme::sptr make_scheme(int dim, const std::string& modulation, const std::string& code,
                         bool beamform, const std::optional<std::vector<int>>& modes,
                         const std::optional<complex_array>& generator,
                         std::optional<pcmb_complex> g)
{
    std::vector<pcmb_complex> entries;
    if (generator) {
        const bool square =
            generator->ndim() == 2 && generator->shape(0) == dim && generator->shape(1) == dim;
        if (!square && (generator->ndim() != 1 || generator->size() == 0))
            throw py::value_error(
                py::str("the generator has shape {0}, but dim {1} needs ({1}, {1})")
                    .format(generator->attr("shape"), dim));
        entries.assign(generator->data(), generator->data() + generator->size());
    }
    return scheme::make(dim, modulation, code, beamform, modes.value_or(std::vector<int>{}),
                        entries, g);
}

complex_array generator_of(const scheme& s)
{
    return complex_array({s.dim(), s.dim()}, s.generator().data());
}

py::str describe(const scheme& s)
{
    const py::str modes = s.modes().empty() ? py::str() : py::str(", modes={}").format(s.modes());
    return py::str("scheme(dim={}, modulation={!r}, code={!r}, beamform={}{})")
        .format(s.dim(), s.modulation(), s.code(), s.beamform(), modes);
}

void bind_scheme(py::module_& module)
{
    shared_class<scheme>(module, "scheme", R"(The settings that the blocks of one link share.

dim: D, the number of streams.
modulation: qam4, qam16, qam64, qam256, hex4, hex8, hex16 or hex64.
code: perfect, rotation, full, partial, none, adaptive, loading or custom.
beamform: False sends open loop.
modes: the precoded modes, from 0 for the strongest.
generator, g: a threaded code of your own: a D x D matrix, and the factor on wrapped entries.)")
        .def(py::init(&make_scheme), "dim"_a = 2, "modulation"_a = "qam16", "code"_a = "perfect",
             "beamform"_a = true, "modes"_a = py::none(), "generator"_a = py::none(),
             "g"_a = py::none())
        .def_property_readonly("dim", &scheme::dim)
        .def_property_readonly("modulation", &scheme::modulation)
        .def_property_readonly("code", &scheme::code)
        .def_property_readonly("beamform", &scheme::beamform)
        .def_property_readonly("modes", &scheme::modes)
        .def_property_readonly("generator", &generator_of)
        .def_property_readonly("g", &scheme::g)
        .def_property_readonly("bits_per_symbol", &scheme::bits_per_symbol)
        .def_property_readonly("codeword_symbols", &scheme::codeword_symbols, "D * D.")
        .def_property_readonly("codeword_bits", &scheme::codeword_bits,
                               "Unless a csi tag overrides it.")
        .def_property_readonly(
            "points", [](const scheme& s) { return complex_array(py::cast(s.points())); },
            "The constellation, indexed by label.")
        .def("noise", &scheme::noise, "snr_db"_a, "N0 for an SNR in dB.")
        .def("__repr__", &describe)
        .def("__str__", [](const scheme& s) {
            /* Short, since Companion prints it on the blocks. */
            return py::str("D={} {} {}{}")
                .format(s.dim(), s.modulation(), s.code(), s.beamform() ? "" : " open");
        });
}

} // namespace

bool add_bindings(binder bind) noexcept
{
    binders().push_back(bind);
    return true;
}

PYBIND11_MODULE(pcmb_python, module)
{
    /* It registers the base classes of our blocks. */
    py::module_::import("gnuradio.gr");

    module.attr("MAX_DIM") = int{PCMB_MAX_DIM};
    module.attr("MAX_ANTENNAS") = int{PCMB_MAX_ANTENNAS};
    module.attr("MAX_MATRICES") = int{PCMB_MAX_MATRICES};
    module.attr("MAX_FRAME_BITS") = int{PCMB_MAX_FRAME_BITS};
    module.def("version", &pcmb_version, "The version of libpcmb.");
    module.def(
        "isa",
        [] {
            pcmb_error error{};
            const char* name = pcmb_isa(&error);
            if (name == nullptr)
                throw_error(error);
            return name;
        },
        "The instruction set in use: generic, avx2, avx512 or neon.");

    bind_scheme(module);
    shared_class<link_block, gr::block, gr::basic_block>(module, "link_block",
                                                         "A block of the chain.")
        .def("faults", &link_block::faults, "How often the block has met bad input.");
    const shared_class<stage, link_block> stages(module, "stage",
                                                 "A block that works codeword by codeword.");

    for (const binder bind : binders())
        bind(module);
}

} // namespace gr::pcmb
