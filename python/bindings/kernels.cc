/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels on flat arrays. The module `arrays` gives them shapes and their public names. */
#include "binding.h"

#include <gnuradio/pcmb/scheme.h>
#include <pcmb/adapt.h>
#include <pcmb/beam.h>
#include <pcmb/channel.h>
#include <pcmb/code.h>
#include <pcmb/fec.h>
#include <pcmb/joint.h>

namespace gr::pcmb
{

namespace
{

using namespace py::literals;

template <typename T>
using array_of = py::array_t<T, py::array::c_style | py::array::forcecast>;

/** A ChannelState as the kernels take it. */
class state : public pcmb_csi
{
public:
    state(const scheme::sptr& s, py::object fields) : pcmb_csi{}, d_fields(std::move(fields))
    {
        const size_t dim = required(s).dim();
        const py::tuple shape = d_fields.attr("H").attr("shape");
        count = shape[0].cast<size_t>();
        n_rx = s->check_n_rx(shape[1].cast<int>());
        n_tx = s->check_n_tx(shape[2].cast<int>());
        noise = d_fields.attr("noise").cast<float>();
        streams = d_fields.attr("streams").cast<std::optional<int>>().value_or(0);
        if (const auto name = d_fields.attr("modulation").cast<std::optional<std::string>>())
            call_checked(pcmb_modulation_parse, name->c_str(), &modulation);
        const size_t entries = size_t(n_rx) * n_tx;
        H = hold<pcmb_complex>("H", entries);
        H_tx = hold<pcmb_complex>("H_tx", entries);
        H_rx = hold<pcmb_complex>("H_rx", entries);
        F = hold<pcmb_complex>("F", n_tx * dim);
        gains = hold<float>("gains", dim);
        code_index = hold<int32_t>("code_index", 1);
        loading = hold<int32_t>("loading", dim);
    }

private:
    template <typename T>
    const T* hold(const char* name, size_t each)
    {
        if (d_fields.attr(name).is_none())
            return nullptr;
        const array_of<T> values(d_fields.attr(name));
        if (size_t(values.size()) != count * each)
            throw py::value_error(
                py::str("{} has {} values, but {} channels need {} for this scheme")
                    .format(name, values.size(), count, count * each));
        d_held.append(values);
        return values.data();
    }

    py::object d_fields;
    py::list d_held;
};

void warn(const char* message)
{
    /* The level passes over the two Python functions between the user and this call. */
    if (PyErr_WarnEx(PyExc_RuntimeWarning, message, 3) != 0)
        throw py::error_already_set();
}

/** Creates a stage and gives it the state. */
template <typename Stage, typename Create, typename SetCsi, typename... Arguments>
handle<Stage> prepare(Create create, void (*destroy)(Stage*), SetCsi set_csi, const pcmb_csi& csi,
                      const scheme::sptr& s, Arguments... arguments)
{
    handle<Stage> stage = make_handle(create, destroy, s->get(), arguments...);
    pcmb_error error{};
    const pcmb_status status = set_csi(stage.get(), &csi, &error);
    if (status < 0)
        throw_error(error);
    if (status == PCMB_WARN_SINGULAR)
        warn(error.message);
    return stage;
}

/** Runs a kernel that turns each item of `in_size` values into one of `out_size`. */
template <typename Out, typename Kernel, typename Stage, typename In>
array_of<Out> apply(Kernel kernel, const handle<Stage>& stage, const array_of<In>& in,
                    size_t in_size, size_t out_size)
{
    const size_t count = in.size() / in_size;
    array_of<Out> out({count, out_size});
    const In* from = in.data();
    Out* to = out.mutable_data();
    pcmb_status status = PCMB_OK;
    if (count > 0) {
        const py::gil_scoped_release others_run;
        if constexpr (std::is_void_v<decltype(kernel(stage.get(), from, count, to))>)
            kernel(stage.get(), from, count, to);
        else
            status = kernel(stage.get(), from, count, to);
    }
    if (PyErr_Occurred() != nullptr)
        throw py::error_already_set();
    if (status == PCMB_WARN_NOT_FINITE)
        warn(pcmb_status_message(status));
    return out;
}

/** Lets Ctrl-C end a long search. Its exception stays set for apply() to throw. */
bool interrupted(void* /*context*/)
{
    const py::gil_scoped_acquire ours;
    return PyErr_Occurred() != nullptr || PyErr_CheckSignals() != 0;
}

template <typename T>
py::object copy_of(const T* values, std::vector<size_t> shape)
{
    return values != nullptr ? py::object(array_of<T>(std::move(shape), values)) : py::none();
}

py::dict complete(const scheme::sptr& s, const py::object& fields, bool coded, float staleness)
{
    state csi(s, fields);
    csi.staleness = staleness;
    const auto adapter = make_handle(pcmb_adapter_create, pcmb_adapter_destroy, s->get());
    call_checked(pcmb_adapt, adapter.get(), coded, &csi);
    const auto precoder = prepare(pcmb_precoder_create, pcmb_precoder_destroy,
                                  pcmb_precoder_set_csi, csi, s, csi.n_tx);
    const size_t dim = s->dim();
    const float* gains = csi.gains != nullptr ? csi.gains : pcmb_precoder_gains(precoder.get());
    return py::dict(
        "F"_a = copy_of(pcmb_precoder_matrices(precoder.get()), {csi.count, size_t(csi.n_tx), dim}),
        "gains"_a = copy_of(gains, {csi.count, dim}),
        "code_index"_a = copy_of(csi.code_index, {csi.count}),
        "loading"_a = copy_of(csi.loading, {csi.count, dim}));
}

int codeword_bits(const scheme::sptr& s, const py::object& fields)
{
    const state csi(s, fields);
    pcmb_error error{};
    const int bits = pcmb_scheme_codeword_bits(s->get(), &csi, &error);
    if (bits == 0)
        throw_error(error);
    return bits;
}

py::array modulate(const scheme::sptr& s, const py::object& fields, const array_of<uint8_t>& bits)
{
    const auto mapper =
        prepare(pcmb_mapper_create, pcmb_mapper_destroy, pcmb_mapper_set_csi, state(s, fields), s);
    return apply<pcmb_complex>(pcmb_map, mapper, bits, pcmb_mapper_codeword_bits(mapper.get()),
                               s->codeword_symbols());
}

py::array encode(const scheme::sptr& s, const py::object& fields, const complex_array& symbols)
{
    const auto encoder = prepare(pcmb_encoder_create, pcmb_encoder_destroy, pcmb_encoder_set_csi,
                                 state(s, fields), s);
    const size_t size = s->codeword_symbols();
    return apply<pcmb_complex>(pcmb_encode, encoder, symbols, size, size);
}

py::array precode(const scheme::sptr& s, const py::object& fields, const complex_array& Z)
{
    const state csi(s, fields);
    const auto precoder = prepare(pcmb_precoder_create, pcmb_precoder_destroy,
                                  pcmb_precoder_set_csi, csi, s, csi.n_tx);
    const size_t dim = s->dim();
    return apply<pcmb_complex>(pcmb_precode, precoder, Z, dim * dim, csi.n_tx * dim);
}

py::array propagate(const scheme::sptr& s, const py::object& fields, const complex_array& X,
                    uint64_t seed, uint64_t first)
{
    const state csi(s, fields);
    const auto channel = prepare(pcmb_channel_create, pcmb_channel_destroy, pcmb_channel_set_csi,
                                 csi, s, csi.n_rx, csi.n_tx, seed);
    pcmb_channel_seek(channel.get(), first);
    const size_t dim = s->dim();
    return apply<pcmb_complex>(pcmb_channel_apply, channel, X, csi.n_tx * dim, csi.n_rx * dim);
}

/** The combined codewords, and the gains of the state's channels. */
py::tuple combine(const scheme::sptr& s, const py::object& fields, const complex_array& Y)
{
    const state csi(s, fields);
    const auto combiner = prepare(pcmb_combiner_create, pcmb_combiner_destroy,
                                  pcmb_combiner_set_csi, csi, s, csi.n_rx);
    const size_t dim = s->dim();
    return py::make_tuple(apply<pcmb_complex>(pcmb_combine, combiner, Y, csi.n_rx * dim, dim * dim),
                          copy_of(pcmb_combiner_gains(combiner.get()), {csi.count, dim}));
}

py::array split(const scheme::sptr& s, const complex_array& combined)
{
    const auto splitter =
        make_handle(pcmb_splitter_create, pcmb_splitter_destroy, required(s).get());
    const size_t size = s->codeword_symbols();
    return apply<pcmb_complex>(pcmb_split, splitter, combined, size, size);
}

/** Bits or LLRs, and the number of searches cut. `values` are Y if `joint`, else combined. */
py::tuple detect(const scheme::sptr& s, const py::object& fields, const complex_array& values,
                 bool joint, bool soft, int64_t node_budget, float llr_limit)
{
    const state csi(s, fields);
    const pcmb_detector_config config{PCMB_FROM_COMBINED, node_budget, llr_limit, interrupted,
                                      nullptr};
    const size_t bits = codeword_bits(s, fields);
    const size_t size = size_t(joint ? csi.n_rx : s->dim()) * s->dim();
    const auto run = [&](const auto& stage, auto hard_kernel, auto soft_kernel, auto cut) {
        const py::array out =
            soft ? py::array(apply<float>(soft_kernel, stage, values, size, bits))
                 : py::array(apply<uint8_t>(hard_kernel, stage, values, size, bits));
        return py::make_tuple(out, cut(stage.get()));
    };
    if (joint)
        return run(prepare(pcmb_joint_create, pcmb_joint_destroy, pcmb_joint_set_csi, csi, s,
                           csi.n_rx, &config),
                   pcmb_joint_hard, pcmb_joint_soft, pcmb_joint_searches_cut);
    return run(prepare(pcmb_detector_create, pcmb_detector_destroy, pcmb_detector_set_csi, csi, s,
                       &config),
               pcmb_detect_hard, pcmb_detect_soft, pcmb_detector_searches_cut);
}

/** A code block's settings, and its length. */
struct block_shape : pcmb_bicm_config {
    size_t coded_bits = 0;

    block_shape(const std::string& rate_name, size_t bits, size_t padded_to, uint64_t interleaver)
        : pcmb_bicm_config{PCMB_RATE_NONE, bits, padded_to, interleaver}
    {
        call_checked(pcmb_rate_parse, rate_name.c_str(), &rate);
        pcmb_error error{};
        coded_bits = pcmb_bicm_coded_bits(this, &error);
        if (coded_bits == 0)
            throw_error(error);
    }

    py::array encode(const array_of<uint8_t>& bits) const
    {
        const auto encoder = make_handle(pcmb_bicm_encoder_create, pcmb_bicm_encoder_destroy, this);
        return apply<uint8_t>(pcmb_bicm_encode, encoder, bits, frame_bits, coded_bits);
    }

    py::array decode(const array_of<float>& llrs) const
    {
        const auto decoder = make_handle(pcmb_bicm_decoder_create, pcmb_bicm_decoder_destroy, this);
        return apply<uint8_t>(pcmb_bicm_decode, decoder, llrs, coded_bits, frame_bits);
    }
};

} // namespace

PCMB_BINDINGS(module)
{
    py::module_ kernels = module.def_submodule("_kernels");
    kernels.def("complete", &complete)
        .def("codeword_bits", &codeword_bits)
        .def("modulate", &modulate)
        .def("encode", &encode)
        .def("precode", &precode)
        .def("propagate", &propagate)
        .def("combine", &combine)
        .def("split", &split)
        .def("detect", &detect);
    py::class_<block_shape>(kernels, "block_shape")
        .def(py::init<const std::string&, size_t, size_t, uint64_t>())
        .def_readonly("coded_bits", &block_shape::coded_bits)
        .def("encode", &block_shape::encode)
        .def("decode", &block_shape::decode);
}

} // namespace gr::pcmb
