// `Contact.linearise` and `Contact.add_product`, a node at a time. The names are those used there.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <type_traits>

#include "lanes.h"

namespace {

enum Status { OPEN, SLIP, STICK };

// A node's part of the arrays of `Contact`, in their order there.
template <int D>
struct Node {
    double target[D], area, penalties[D], stiffness, opens, tied, friction, shear_limit;

    double limit(const double* traction) const { return std::clamp(friction * traction[0], 0.0, shear_limit); }
};

// Over the tangential directions.
template <int D>
double shear_dot(const double* a, const double* b) {
    return a[1] * b[1] + (D == 3 ? a[D - 1] * b[D - 1] : 0);
}

struct Motion {
    const int *starts, *columns;
    const double* values;

    double moved(size_t row, const double* unknowns) const {
        double total = 0;
        for (int k = starts[row]; k < starts[row + 1]; k++) total += values[k] * unknowns[columns[k]];
        return total;
    }
};

// Gives the node's misfit. `slipped` is its last judged traction if it slipped then, or else null.
template <int D>
double linearise(const Node<D>& node, const double* springs, const double* estimate, const double* slipped,
                 double touching, double at_limit, int& status, double* traction, double* moduli, double* judged) {
    for (int i = 0; i < D; i++)
        judged[i] = estimate[i] + node.stiffness / node.penalties[i] * (springs[i] - estimate[i]);
    const double limit = node.limit(judged), shear = std::sqrt(shear_dot<D>(judged, judged));
    const bool closed = !node.opens || judged[0] >= -touching * node.stiffness;
    const bool grips = shear <= limit * at_limit || (slipped && shear_dot<D>(judged, slipped) < 0);
    status = !closed ? OPEN : node.tied || (grips && node.friction > 0) ? STICK : SLIP;
    std::fill_n(moduli, D * D, 0.0);
    for (int i = 0; i < D; i++) {
        const bool held = i ? status == STICK : status != OPEN;
        traction[i] = springs[i] * held, moduli[i * D + i] = node.penalties[i] * held;
    }
    if (status == SLIP && node.friction > 0) {
        const bool capped = limit >= node.shear_limit;
        const double friction = capped ? 0 : node.friction, ratio = limit / shear,
                     soft = node.stiffness / node.penalties[1];
        for (int i = 1; i < D; i++) {
            const double direction = judged[i] / shear;
            traction[i] = direction * (capped ? limit : friction * springs[0]);
            moduli[i * D] = direction * friction * node.penalties[0];
            for (int j = 1; D == 3 && j < D; j++) {
                const double across =
                    ((i == j) - direction * judged[j] / shear) * ratio * soft / (1 - ratio * (1 - soft));
                traction[i] += across * springs[j], moduli[i * D + j] = across * node.penalties[j];
            }
        }
    }
    const double pulled = std::max(std::sqrt(shear_dot<D>(springs, springs)), 1e-30 * node.stiffness);
    const double share = node.tied ? 1 : std::min(1.0, node.limit(springs) / pulled);
    double misfit = std::abs(traction[0] - (node.opens ? std::max(springs[0], 0.0) : springs[0]));
    for (int i = 1; i < D; i++) misfit = std::max(misfit, std::abs(traction[i] - share * springs[i]));
    return misfit;
}

template <class Action>
void each(int count, int dimension, const double* nodes, Action action) {
    for (size_t m = 0; m < size_t(count); m++)
        if (dimension == 2) action(m, reinterpret_cast<const Node<2>*>(nodes)[m], std::integral_constant<int, 2>());
        else action(m, reinterpret_cast<const Node<3>*>(nodes)[m], std::integral_constant<int, 3>());
}

}  // namespace

// Gives the misfit. The `last` statuses and tractions may be null.
EXPORT double linearise_contact(int count, int dimension, const double* nodes, const int* starts, const int* columns,
                                const double* values, const double* unknowns, const double* estimate,
                                const int* last_status, const double* last_judged, double touching, double at_limit,
                                int* status, double* traction, double* moduli, double* judged) {
    const Motion motion{starts, columns, values};
    double misfit = 0, deepest = 0;
    each(count, dimension, nodes,
         [&](size_t, auto& node, auto) { deepest = std::max(deepest, std::abs(node.target[0])); });
    each(count, dimension, nodes, [&](size_t m, auto& node, auto D) {
        double springs[D];
        for (int i = 0; i < D; i++)
            springs[i] = node.penalties[i] * (node.target[i] - motion.moved(m * D + i, unknowns));
        const double* slipped = last_status && last_status[m] == SLIP ? last_judged + m * D : nullptr;
        misfit = std::max(misfit, linearise<D>(node, springs, estimate + m * D, slipped, touching * deepest, at_limit,
                                               status[m], traction + m * D, moduli + m * D * D, judged + m * D));
    });
    return misfit;
}

// Adds the stiffness of the `moduli`, times `step`, to `force`.
EXPORT void add_contact_product(int count, int dimension, const double* nodes, const int* starts, const int* columns,
                                const double* values, const double* moduli, const double* step, double* force) {
    const Motion motion{starts, columns, values};
    each(count, dimension, nodes, [&](size_t m, auto& node, auto D) {
        double moved[D];
        for (int i = 0; i < D; i++) moved[i] = motion.moved(m * D + i, step);
        for (size_t row = m * D; row < (m + 1) * D; row++) {
            double traction = 0;
            for (int j = 0; j < D; j++) traction += moduli[row * D + j] * moved[j];
            for (int k = starts[row]; k < starts[row + 1]; k++) force[columns[k]] += values[k] * node.area * traction;
        }
    });
}
