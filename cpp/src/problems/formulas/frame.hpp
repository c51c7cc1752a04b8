#pragma once

// A formula is a plain struct whose call operator is a template over the pack, so it is written
// once and evaluates as many points at a time as the kernel path has lanes. Since formulas are
// compiled for AVX2 too, they must not call an inline function that has no pack in its signature
// (std::min, say): the linker could hand that copy to a processor without AVX2.

#include <cstddef>

namespace evodiv::formulas {

/// What a formula works on.
template <class Pack>
struct Frame {
    /// The `n` variables, which the formula may overwrite.
    Pack* x;
    std::size_t n;
    /// Receives the `m` objectives.
    Pack* f;
    std::size_t m;
    /// Room for `spare_per_variable` times `n` packs.
    Pack* spare;
    /// The constants of this instance; each formula says what they are.
    const double* table;
};

constexpr std::size_t spare_per_variable = 2;

/// Room for one pack of any path.
struct alignas(32) Slot {
    unsigned char bytes[32];
};

struct Batch {
    const double* points;
    double* objectives;
    std::size_t rows;
    std::size_t n_var;
    std::size_t n_obj;
    const double* table;
    /// Room for the variables, the objectives and the spare packs of a frame.
    Slot* scratch;
};

template <class Pack, class Formula>
void evaluate_rows(const Formula& formula, const Batch& batch) {
    static_assert(sizeof(Pack) <= sizeof(Slot));
    const std::size_t n = batch.n_var;
    const std::size_t m = batch.n_obj;
    auto* const x = reinterpret_cast<Pack*>(batch.scratch);
    const Frame<Pack> frame{x, n, x + n, m, x + n + m, batch.table};
    for (std::size_t row = 0; row < batch.rows; row += Pack::width) {
        const std::size_t count = batch.rows - row < Pack::width ? batch.rows - row : Pack::width;
        load_rows(batch.points + row * n, count, n, frame.x);
        formula(frame);
        store_rows(frame.f, count, m, batch.objectives + row * m);
    }
}

/// Instantiated for each formula in avx2.cpp.
template <class Formula>
void evaluate_rows_avx2(const Formula& formula, const Batch& batch);

}  // namespace evodiv::formulas
