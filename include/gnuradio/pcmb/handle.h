/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_HANDLE_H
#define INCLUDED_GR_PCMB_HANDLE_H

#include <pcmb/base.h>

#include <memory>
#include <new>
#include <stdexcept>

namespace gr::pcmb
{

/** Owns a handle of the C library. */
template <typename T>
using handle = std::unique_ptr<T, void (*)(T*)>;

/** Throws the exception that matches a failed call. Never use it inside work(). */
[[noreturn]] inline void throw_error(const pcmb_error& error)
{
    if (error.status == PCMB_ERROR_MEMORY)
        throw std::bad_alloc();
    throw std::invalid_argument(error.message);
}

/** Calls `create(arguments..., &error)`, and throws its message if it fails. */
template <typename T, typename Create, typename... Arguments>
handle<T> make_handle(Create create, void (*destroy)(T*), Arguments... arguments)
{
    pcmb_error error{};
    handle<T> made(create(arguments..., &error), destroy);
    if (!made)
        throw_error(error);
    return made;
}

/** Calls `function(arguments..., &error)`, and throws its message if it fails. */
template <typename Function, typename... Arguments>
void call_checked(Function function, Arguments... arguments)
{
    pcmb_error error{};
    if (function(arguments..., &error) < 0)
        throw_error(error);
}

} // namespace gr::pcmb

#endif
