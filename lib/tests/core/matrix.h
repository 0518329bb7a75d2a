// SPDX-License-Identifier: GPL-3.0-or-later
// Plain double-precision matrices: the independent arithmetic that the kernels are checked against.
#pragma once

#include <pcmb/base.h>

#include <algorithm>
#include <complex>
#include <vector>

namespace test
{

using cdouble = std::complex<double>;

struct matrix {
    int rows;
    int columns;
    std::vector<cdouble> entries;

    matrix(int height, int width, double diagonal = 0)
        : rows(height), columns(width), entries(static_cast<size_t>(height) * width)
    {
        for (int i = 0; i < std::min(rows, columns); i++)
            (*this)(i, i) = diagonal;
    }
    cdouble& operator()(int r, int c) { return entries[r * columns + c]; }
    cdouble operator()(int r, int c) const { return entries[r * columns + c]; }
};

/** Matrix number `index` of those stored row after row. */
inline matrix by_rows(const pcmb_complex* values, int rows, int columns, size_t index = 0)
{
    matrix m(rows, columns);
    std::copy_n(values + index * m.entries.size(), m.entries.size(), m.entries.begin());
    return m;
}

/** Codeword number `index` of those stored time slot after time slot. */
inline matrix by_slots(const pcmb_complex* values, int rows, int slots, size_t index = 0)
{
    matrix m(rows, slots);
    for (int r = 0; r < rows; r++)
        for (int t = 0; t < slots; t++)
            m(r, t) = values[(index * slots + t) * rows + r];
    return m;
}

inline matrix operator*(const matrix& a, const matrix& b)
{
    matrix m(a.rows, b.columns);
    for (int r = 0; r < a.rows; r++)
        for (int c = 0; c < b.columns; c++)
            for (int j = 0; j < a.columns; j++)
                m(r, c) += a(r, j) * b(j, c);
    return m;
}

inline matrix adjoint(const matrix& a)
{
    matrix m(a.columns, a.rows);
    for (int r = 0; r < a.rows; r++)
        for (int c = 0; c < a.columns; c++)
            m(c, r) = std::conj(a(r, c));
    return m;
}

/** The largest difference of two entries; NaN if either holds one. */
inline double distance(const matrix& a, const matrix& b)
{
    double largest = 0;
    for (size_t i = 0; i < a.entries.size(); i++) {
        const double difference = std::abs(a.entries[i] - b.entries[i]);
        if (std::isnan(difference))
            return difference;
        largest = std::max(largest, difference);
    }
    return largest;
}

/** Gauss-Jordan elimination. It returns the inverse and the determinant's magnitude. */
inline std::pair<matrix, double> invert(matrix a)
{
    matrix inverse(a.rows, a.rows, 1);
    double determinant = 1;
    for (int p = 0; p < a.rows; p++) {
        int best = p;
        for (int r = p; r < a.rows; r++)
            best = std::abs(a(r, p)) > std::abs(a(best, p)) ? r : best;
        const cdouble pivot = a(best, p);
        determinant *= std::abs(pivot);
        if (determinant == 0)
            break;
        for (matrix* m : {&a, &inverse}) {
            for (int c = 0; c < a.rows; c++) {
                std::swap((*m)(p, c), (*m)(best, c));
                (*m)(p, c) /= pivot;
            }
        }
        for (int r = 0; r < a.rows; r++) {
            const cdouble share = r == p ? 0 : a(r, p);
            for (matrix* m : {&a, &inverse})
                for (int c = 0; c < a.rows; c++)
                    (*m)(r, c) -= share * (*m)(p, c);
        }
    }
    return {inverse, determinant};
}

} // namespace test
