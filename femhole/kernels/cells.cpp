// Sums over cells whose strain matrices B are at hand. Each is (Gauss points, components, width), where the width is
// the cell's count of unknowns, padded with zeros to a multiple of 8.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "lanes.h"

struct Shape {
    int count, points, components, unknowns, size;
};

namespace {

struct Cells : Shape {
    const int* numbers;  // (count, width). An unknown that is held, or is padding, has the number `size`.
    const double *matrices, *volumes;
};

// One cell, with C components and the width W.
template <int C, int W>
struct Cell {
    static constexpr int COMPONENTS = C, WIDTH = W, TILES = W / LANES;
    const Cells& cells;
    const size_t index, first = index * cells.points, end = first + cells.points;  // Its Gauss points.
    const int* const numbers = cells.numbers + index * W;

    const double* row(size_t point, int component) const { return cells.matrices + (point * C + component) * W; }

    void gather(const double* all, Lanes* own) const {
        for (int t = 0; t < TILES; t++)
            for (int i = 0; i < LANES; i++) own[t][i] = all[numbers[t * LANES + i]];
    }

    void scatter(const Lanes* own, double* all) const {
        for (int i = 0; i < W; i++) all[numbers[i]] += own[i / LANES][i % LANES];
    }

    void strain(size_t point, const Lanes* moved, double* out) const {
        for (int c = 0; c < C; c++) {
            Lanes terms = load(row(point, c)) * moved[0];
            for (int t = 1; t < TILES; t++) terms += load(row(point, c) + t * LANES) * moved[t];
            out[c] = sum(terms);
        }
    }

    void add_force(size_t point, const double* stress, Lanes* force) const {
        for (int c = 0; c < C; c++)
            for (int t = 0; t < TILES; t++)
                force[t] += load(row(point, c) + t * LANES) * (stress[c] * cells.volumes[point]);
    }
};

template <int C, int W, class Action>
void each_of(const Cells& cells, Action action) {
    for (size_t index = 0; index < size_t(cells.count); index++) action(Cell<C, W>{cells, index});
}

template <class Action>
void each(const Cells& cells, Action action) {
    if (cells.components == 6) each_of<6, 24>(cells, action);
    else if (cells.unknowns > 16) each_of<4, 24>(cells, action);
    else each_of<4, 16>(cells, action);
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
        Lanes moved[cell.TILES];
        cell.gather(all.data(), moved);
        for (size_t p = cell.first; p < cell.end; p++) cell.strain(p, moved, strain + p * cell.COMPONENTS);
    });
}

// Adds ∫ Bᵀσ dV to `force`, which has a place for the held unknowns.
EXPORT void add_forces(const Shape* shape, const int* numbers, const double* matrices, const double* volumes,
                       const double* stress, double* force) {
    each({*shape, numbers, matrices, volumes}, [&](auto cell) {
        Lanes own[cell.TILES] = {};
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
        Lanes moved[cell.TILES], own[cell.TILES] = {};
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
        double matrix[cell.WIDTH][cell.WIDTH];
        bool changed = false;
        for (size_t p = cell.first; p < cell.end; p++) {
            const double* tangent = tangents + p * apart;
            int differing = 0;
            for (int k = 0; k < C * C; k++) differing += !(std::abs(tangent[k] - base[k]) <= negligible);
            if (!differing) continue;
            if (!changed) std::memset(matrix, 0, sizeof matrix);
            changed = true;
            Lanes stress[C][cell.TILES] = {};
            for (int i = 0; i < C; i++) {
                double change[C];
                for (int j = 0; j < C; j++) change[j] = (tangent[i * C + j] + tangent[j * C + i]) / 2 - base[i * C + j];
                cell.add_force(p, change, stress[i]);
            }
            for (int i = 0; i < count; i++)
                for (int t = 0; t < cell.TILES; t++) {
                    Lanes entries = load(matrix[i] + t * LANES);
                    for (int c = 0; c < C; c++) entries += stress[c][t] * cell.row(p, c)[i];
                    save(matrix[i] + t * LANES, entries);
                }
        }
        if (!changed) return;
        const int* slot = slots + cell.index * (count * (count + 1) / 2);
        for (int i = 0; i < count; i++) {
            const double* row = matrix[i];
            data[*slot++] += row[i];
            // Two of a cell's displacements that share an unknown meet on the diagonal twice.
            for (int j = i + 1; j < count; j++) data[*slot++] += row[j] * (1 + (cell.numbers[i] == cell.numbers[j]));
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
