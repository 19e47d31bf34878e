// Sums over the cells of a block.
#include <algorithm>
#include <cmath>
#include <vector>

#include "cell_kinds.h"

namespace {

template <class Cell, class Action>
void each_of(const Cells& cells, Action action) {
    for (size_t index = 0; index < size_t(cells.count); index++) action(Cell{cells, index});
}

template <class Action>
void each(const Cells& cells, Action action) {
    if (cells.width > 24) each_of<Solid>(cells, action);
    else if (cells.components == 6) each_of<Kept<6, 24>>(cells, action);
    else if (cells.width == 24) each_of<Kept<4, 24>>(cells, action);
    else each_of<Kept<4, 16>>(cells, action);
}

// With a place for the held unknowns.
std::vector<double> extended(const double* vector, int size) {
    std::vector<double> copy(size + 1);
    std::copy_n(vector, size, copy.begin());
    return copy;
}

}  // namespace

// `strain` is (Gauss points, components).
EXPORT void strains(const Shape* shape, const int* numbers, const double* matrices, const double* volumes,
                    const double* unknowns, double* strain) {
    const std::vector<double> all = extended(unknowns, shape->size);
    each({*shape, numbers, matrices, volumes}, [&](auto cell) {
        typename decltype(cell)::Own moved;
        cell.gather(all.data(), moved);
        for (size_t p = cell.first; p < cell.end; p++) cell.strain(p, moved, strain + p * cell.COMPONENTS);
    });
}

// Adds ∫ Bᵀσ dV to `force`, which has a place for the held unknowns.
EXPORT void add_forces(const Shape* shape, const int* numbers, const double* matrices, const double* volumes,
                       const double* stress, double* force) {
    each({*shape, numbers, matrices, volumes}, [&](auto cell) {
        typename decltype(cell)::Own own = {};
        for (size_t p = cell.first; p < cell.end; p++) cell.add_force(p, stress + p * cell.COMPONENTS, own);
        cell.scatter(own, force);
    });
}

// Adds ∫ BᵀDB dV times `step` to `force`. The points' tangents D are `apart` doubles apart, which is 0 if they share
// one.
EXPORT void add_products(const Shape* shape, const int* numbers, const double* matrices, const double* volumes,
                         const double* tangents, int apart, const double* step, double* force) {
    const std::vector<double> all = extended(step, shape->size);
    each({*shape, numbers, matrices, volumes}, [&](auto cell) {
        constexpr int C = cell.COMPONENTS;
        typename decltype(cell)::Own moved, own = {};
        cell.gather(all.data(), moved);
        for (size_t p = cell.first; p < cell.end; p++) {
            double strain[C], stress[C] = {};
            cell.strain(p, moved, strain);
            for (int i = 0; i < C; i++)
                for (int j = 0; j < C; j++) stress[i] += tangents[p * apart + i * C + j] * strain[j];
            cell.add_force(p, stress, own);
        }
        cell.scatter(own, force);
    });
}

// Adds ∫ Bᵀ(D − `base`)B dV to a matrix's `data`, with D the symmetric part of each tangent. It passes over points at
// which that is `negligible`. `slots` place the upper triangle of each cell's matrix, row by row.
EXPORT void add_stiffness(const Shape* shape, const int* numbers, const double* matrices, const double* volumes,
                          const double* tangents, int apart, const double* base, double negligible, const int* slots,
                          double* data) {
    const int count = shape->unknowns;
    each({*shape, numbers, matrices, volumes}, [&](auto cell) {
        constexpr int C = cell.COMPONENTS;
        typename decltype(cell)::Own matrix[cell.WIDTH];
        bool changed = false;
        for (size_t p = cell.first; p < cell.end; p++) {
            const double* tangent = tangents + p * apart;
            int differing = 0;
            for (int k = 0; k < C * C; k++) differing += !(std::abs(tangent[k] - base[k]) <= negligible);
            if (!differing) continue;
            if (!changed) std::memset(matrix, 0, sizeof matrix);
            changed = true;
            double change[C][C];
            for (int i = 0; i < C; i++)
                for (int j = 0; j < C; j++)
                    change[i][j] = (tangent[i * C + j] + tangent[j * C + i]) / 2 - base[i * C + j];
            cell.add_stiffness(p, change, matrix);
        }
        if (!changed) return;
        const int* slot = slots + cell.index * (count * (count + 1) / 2);
        for (int i = 0; i < count; i++) {
            data[*slot++] += cell.entry(matrix[i], i);
            // Two of a cell's displacements that share an unknown meet on the diagonal twice.
            for (int j = i + 1; j < count; j++)
                data[*slot++] += cell.entry(matrix[i], j) * (1 + (cell.numbers[i] == cell.numbers[j]));
        }
    });
}

// Finds the `slots` of cells with `width` unknowns each, in the upper triangle of a pattern with sorted rows. An entry
// of a held unknown goes one past the end.
EXPORT void find_slots(int count, int width, const int* numbers, int size, const int* starts, const int* columns,
                       int* slots) {
    std::vector<int> sorted(width), rank(width), found(width * width);
    for (int cell = 0; cell < count; cell++, numbers += width) {
        for (int i = 0; i < width; i++) {
            rank[i] = 0;
            for (int j = 0; j < width; j++) rank[i] += numbers[j] < numbers[i] || (numbers[j] == numbers[i] && j < i);
            sorted[rank[i]] = numbers[i];
        }
        for (int i = 0; i < width; i++)
            for (int j = i, k = starts[sorted[i]]; j < width; j++) {
                if (sorted[j] == size) k = starts[size];
                else
                    while (columns[k] < sorted[j]) k++;
                found[i * width + j] = found[j * width + i] = k;
            }
        for (int i = 0; i < width; i++)
            for (int j = i; j < width; j++) *slots++ = found[rank[i] * width + rank[j]];
    }
}
