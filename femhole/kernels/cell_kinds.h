// The two ways in which a cell takes its unknowns to strains, and stresses back to forces.
#pragma once

#include <cstddef>

#include "lanes.h"

// `width` is a cell's count of `unknowns` with any padding, and `size` the body's.
struct Shape {
    int count, points, components, unknowns, width, size;
};

struct Cells : Shape {
    const int* numbers;  // (count, width). An unknown that is held, or is padding, has the number `size`.
    const double *matrices, *volumes;
};

// A cell whose strain matrix B is at hand: (Gauss points, C components, W), with its unknowns padded to the width W.
template <int C, int W>
struct Kept {
    static constexpr int COMPONENTS = C, WIDTH = W, TILES = W / LANES;
    using Own = Lanes[TILES];  // A value for each of its unknowns.
    const Cells& cells;
    const size_t index, first = index * cells.points, end = first + cells.points;  // Its Gauss points.
    const int* const numbers = cells.numbers + index * W;

    const double* row(size_t point, int component) const { return cells.matrices + (point * C + component) * W; }

    static double entry(const Own& own, int i) { return own[i / LANES][i % LANES]; }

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

    // Adds one point's BᵀDB to the rows of the cell's `matrix`.
    void add_stiffness(size_t point, const double (*D)[C], Own* matrix) const {
        Own stress[C] = {};
        for (int c = 0; c < C; c++) add_force(point, D[c], stress[c]);
        for (int i = 0; i < cells.unknowns; i++)
            for (int t = 0; t < TILES; t++)
                for (int c = 0; c < C; c++) matrix[i][t] += stress[c][t] * row(point, c)[i];
    }
};

constexpr double ROOT_HALF = 0.70710678118654752440;

// A vector in space, and a spare lane.
typedef double Vector __attribute__((vector_size(32)));

// A 3D cell, whose B is too large to keep. It has its shape functions' gradients: (Gauss points, 3, nodes).
struct Solid {
    static constexpr int COMPONENTS = 6, WIDTH = 60;
    using Own = Vector[WIDTH / 3];
    const Cells& cells;
    const size_t index, first = index * cells.points, end = first + cells.points;
    const int nodes = cells.unknowns / 3;
    const int* const numbers = cells.numbers + index * cells.unknowns;

    const double* gradients(size_t point) const { return cells.matrices + point * cells.unknowns; }

    static double entry(const Own& own, int i) { return own[i / 3][i % 3]; }

    void gather(const double* all, Vector* own) const {
        for (int a = 0; a < nodes; a++)
            own[a] = Vector{all[numbers[3 * a]], all[numbers[3 * a + 1]], all[numbers[3 * a + 2]], 0};
    }

    void scatter(const Vector* own, double* all) const {
        for (int a = 0; a < nodes; a++)
            UNROLLED_FOR (int i = 0; i < 3; i++) all[numbers[3 * a + i]] += own[a][i];
    }

    // From the displacement's derivatives along x, y and z.
    static void symmetric_part(const Vector* d, double* strain) {
        strain[0] = d[0][0], strain[1] = d[1][1], strain[2] = d[2][2];
        strain[3] = ROOT_HALF * (d[0][1] + d[1][0]);
        strain[4] = ROOT_HALF * (d[1][2] + d[2][1]);
        strain[5] = ROOT_HALF * (d[0][2] + d[2][0]);
    }

    void strain(size_t point, const Vector* moved, double* out) const {
        const double* g = gradients(point);
        Vector derivatives[3] = {};
        for (int a = 0; a < nodes; a++)
            UNROLLED_FOR (int i = 0; i < 3; i++) derivatives[i] += moved[a] * g[i * nodes + a];
        symmetric_part(derivatives, out);
    }

    // On the nodes from `start` on.
    void add_force(size_t point, const double* s, Vector* force, int start = 0) const {
        const double *g = gradients(point), volume = cells.volumes[point];
        const double xy = ROOT_HALF * s[3], yz = ROOT_HALF * s[4], xz = ROOT_HALF * s[5];
        const Vector x = Vector{s[0], xy, xz, 0} * volume, y = Vector{xy, s[1], yz, 0} * volume,
                     z = Vector{xz, yz, s[2], 0} * volume;
        for (int a = start; a < nodes; a++) force[a] += x * g[a] + y * g[nodes + a] + z * g[2 * nodes + a];
    }

    // Each row is the force of one unit displacement. Only the upper triangle is needed.
    void add_stiffness(size_t point, const double (*D)[6], Own* matrix) const {
        const double* g = gradients(point);
        for (int a = 0; a < nodes; a++)
            UNROLLED_FOR (int axis = 0; axis < 3; axis++) {
                Vector derivatives[3] = {};
                UNROLLED_FOR (int i = 0; i < 3; i++) derivatives[i][axis] = g[i * nodes + a];
                double strain[6], stress[6] = {};
                symmetric_part(derivatives, strain);
                UNROLLED_FOR (int i = 0; i < 6; i++)
                    UNROLLED_FOR (int j = 0; j < 6; j++) stress[i] += D[i][j] * strain[j];
                add_force(point, stress, matrix[3 * a + axis], a);
            }
    }
};
