/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every file of bindings uses. A file adds itself to the module with PCMB_BINDINGS. */
#ifndef INCLUDED_GR_PCMB_BINDING_H
#define INCLUDED_GR_PCMB_BINDING_H

#include <pybind11/pybind11.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <complex>
#include <memory>

namespace py = pybind11;

namespace gr::pcmb
{

using binder = void (*)(py::module_& module);

/** Has a function called on import, after `scheme`, `link_block` and `stage` are bound. */
bool add_bindings(binder bind) noexcept;

/** A class that Python holds as GNU Radio holds its blocks. */
template <typename Block, typename... Bases>
using shared_class = py::class_<Block, Bases..., std::shared_ptr<Block>>;

/** Anything that NumPy can turn into contiguous complex64. */
using complex_array = py::array_t<std::complex<float>, py::array::c_style | py::array::forcecast>;

} // namespace gr::pcmb

/** Opens the body of a function that adds names to `module`. One to a file, in gr::pcmb. */
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a parameter's name
#define PCMB_BINDINGS(module)                                                                      \
    static void bind_file(py::module_& module);                                                    \
    [[maybe_unused]] static const bool file_added = add_bindings(bind_file);                       \
    static void bind_file(py::module_& module)
// NOLINTEND(bugprone-macro-parentheses)

#endif
