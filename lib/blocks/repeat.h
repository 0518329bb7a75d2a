/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_REPEAT_H
#define INCLUDED_GR_PCMB_REPEAT_H

#include <cstddef>
#include <vector>

namespace gr::pcmb
{

/** `count` copies of an entry of `size` values, which may lie in `storage`. Null stays null. */
template <typename T>
const T* repeat(const T* entry, size_t size, size_t count, std::vector<T>& storage)
{
    if (entry == nullptr)
        return nullptr;
    std::vector<T> copies;
    copies.reserve(size * count);
    for (size_t k = 0; k < count; k++)
        copies.insert(copies.end(), entry, entry + size);
    storage.swap(copies);
    return storage.data();
}

} // namespace gr::pcmb

#endif
