// `Law.update`, a point at a time, for laws whose backstresses are Chaboche's. The names are those used there.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <vector>

#include "lanes.h"

// The flow stress is straight between the corners of a table, and goes on with its last slope. To that are added Voce's
// saturation (1 − exp(−rate εp)), and reference ((εp + shift) / strain)^exponent.
struct Constants {
    double twice_g, bulk, outside, returned, iterations, saturation, rate, reference, shift, strain, exponent;
};

namespace {

struct Law : Constants {
    int corners;
    const double *strains, *stresses, *slopes;
    int backstresses;
    const double *moduli, *recalls;
};

const double ROOT_2_3 = std::sqrt(2.0 / 3);

struct Flow {
    double stress, slope;
};

inline Flow flow_curve(const Law& law, double strain) {
    const int k = std::upper_bound(law.strains + 1, law.strains + law.corners, strain) - law.strains - 1;
    Flow flow{law.stresses[k] + law.slopes[k] * (strain - law.strains[k]), law.slopes[k]};
    if (law.saturation) {
        const double remaining = law.saturation * std::exp(-law.rate * strain);
        flow.stress += law.saturation - remaining, flow.slope += law.rate * remaining;
    }
    if (law.reference) {
        const double stress = law.reference * std::pow((strain + law.shift) / law.strain, law.exponent);
        flow.stress += stress, flow.slope += stress * law.exponent / (strain + law.shift);
    }
    return flow;
}

template <int C>
inline double dot(const double* a, const double* b) {
    double total = 0;
    for (int i = 0; i < C; i++) total += a[i] * b[i];
    return total;
}

// What a point remembers, and what becomes of it.
template <class Number>
struct Memory {
    Number *plastic, *backstress, *accumulated, *hardening;

    Memory at(size_t p, int components, int backstresses) const {
        return {plastic + p * components, backstress + p * components * backstresses, accumulated + p, hardening + p};
    }
};

template <int C>
struct Point {
    const Law& law;
    const Memory<const double> old;
    double mean, trial[C], relative[C];

    Point(const Law& law, const double* strain, Memory<const double> old) : law(law), old(old) {
        for (int i = 0; i < C; i++) trial[i] = strain[i] - old.plastic[i];
        const double volume = trial[0] + trial[1] + trial[2];
        mean = law.bulk * volume;
        for (int i = 0; i < C; i++)
            relative[i] = trial[i] = law.twice_g * (trial[i] - (i < 3 ? volume * (1.0 / 3) : 0));
        for (int k = 0; k < law.backstresses; k++)
            for (int i = 0; i < C; i++) relative[i] -= old.backstress[k * C + i];
    }

    bool yields() const {
        const double radius = law.outside * ROOT_2_3 * flow_curve(law, *old.hardening).stress;
        return radius >= 0 && dot<C>(relative, relative) > radius * radius;
    }

    // Returns to the yield surface, correcting the elastic `stress` and `tangent`. `motion` has room for each
    // backstress's `keep` and `gain`. Gives false if that does not converge.
    bool flows(double intact, double* stress, double* tangent, Memory<double> now, double* motion) const {
        const double trial_size = std::sqrt(dot<C>(relative, relative));
        double flow = 0, low = 0, high = std::sqrt(dot<C>(trial, trial)), size = trial_size, stiffness, n[C], recall[C];
        for (int k = 0; k < law.backstresses; k++)
            high += std::sqrt(dot<C>(old.backstress + k * C, old.backstress + k * C));
        high /= law.twice_g;
        for (int iteration = 0;; iteration++) {
            if (iteration == law.iterations) return false;
            const double aged = intact * flow;
            const Flow curve = flow_curve(law, *old.hardening + ROOT_2_3 * aged);
            double gains = 0, hardening = 2.0 / 3 * curve.slope;
            for (int i = 0; i < C; i++) n[i] = trial[i], recall[i] = 0;
            for (int k = 0; k < law.backstresses; k++) {
                const double rate = ROOT_2_3 * law.recalls[k], slope = 2.0 / 3 * law.moduli[k];
                const double lost = rate * aged != 0 ? -std::expm1(-rate * aged) : 0, keep = motion[2 * k] = 1 - lost;
                gains += motion[2 * k + 1] = slope * (rate > 0 ? lost / rate : aged);
                hardening += slope * keep;
                for (int i = 0; i < C; i++) {
                    n[i] -= keep * old.backstress[k * C + i];
                    recall[i] -= intact * rate * keep * old.backstress[k * C + i];
                }
            }
            if (law.backstresses) size = std::sqrt(dot<C>(n, n));
            for (int i = 0; i < C; i++) n[i] /= size;
            stiffness = law.twice_g + intact * hardening + dot<C>(n, recall);
            const double excess = size - law.twice_g * flow - gains - ROOT_2_3 * curve.stress;
            if (!(std::abs(excess) > law.returned * trial_size)) break;
            (excess > 0 ? low : high) = flow;
            const double newton = flow + excess / stiffness;
            flow = newton > low && newton < high ? newton : (low + high) / 2;
        }
        const double share = flow / size, along = dot<C>(n, recall), squared = law.twice_g * law.twice_g;
        double lever[C];
        for (int i = 0; i < C; i++) lever[i] = (n[i] - share * (recall[i] - along * n[i])) / stiffness - share * n[i];
        for (int i = 0; i < C; i++) {
            for (int j = 0; j < C; j++) tangent[i * C + j] -= squared * (share * projector(i, j) + lever[i] * n[j]);
            stress[i] -= law.twice_g * flow * n[i];
            now.plastic[i] += flow * n[i];
        }
        for (int k = 0; k < law.backstresses; k++)
            for (int i = 0; i < C; i++)
                now.backstress[k * C + i] = motion[2 * k] * old.backstress[k * C + i] + motion[2 * k + 1] * n[i];
        *now.accumulated += ROOT_2_3 * flow;
        *now.hardening += ROOT_2_3 * flow * intact;
        return true;
    }

    static constexpr double projector(int i, int j) { return (i == j) - (i < 3 && j < 3 ? 1.0 / 3 : 0); }
};

template <int C>
int update(const Law& law, size_t count, const double* strain, const double* damage, Memory<const double> old,
           const double* elasticity, double* stress, double* tangent, Memory<double> now) {
    std::vector<size_t> yielding;
    yielding.reserve(count);
    for (size_t p = 0; p < count; p++) {
        const Point<C> point(law, strain + p * C, old.at(p, C, law.backstresses));
        for (int i = 0; i < C; i++) stress[p * C + i] = point.trial[i] + (i < 3 ? point.mean : 0);
        if (point.yields()) yielding.push_back(p);
    }
    if (yielding.empty()) return 0;
    std::copy_n(old.plastic, count * C, now.plastic);
    std::copy_n(old.backstress, count * C * law.backstresses, now.backstress);
    std::copy_n(old.accumulated, count, now.accumulated);
    std::copy_n(old.hardening, count, now.hardening);
    for (size_t p = 0; p < count; p++) std::memcpy(tangent + p * C * C, elasticity, 8 * C * C);
    std::vector<double> motion(2 * law.backstresses);
    for (size_t p : yielding) {
        const Point<C> point(law, strain + p * C, old.at(p, C, law.backstresses));
        if (!point.flows(1 - damage[p], stress + p * C, tangent + p * C * C, now.at(p, C, law.backstresses),
                         motion.data()))
            return -1;
    }
    return 1;
}

}  // namespace

// Gives the undamaged `stress` of points with 4 or 6 components. Returns 0 if none yields, and then writes nothing
// else; −1 if a return does not converge; and otherwise 1. The `table` has rows of strains, stresses and slopes, and
// the `rule` rows of moduli and recalls.
EXPORT int update_points(const Constants* constants, int corners, const double* table, int backstresses,
                         const double* rule, int count, int components, const double* strain, const double* damage,
                         const double* old_plastic, const double* old_backstress, const double* old_accumulated,
                         const double* old_hardening, const double* elasticity, double* stress, double* tangent,
                         double* plastic, double* backstress, double* accumulated, double* hardening) {
    const Law law{*constants,          corners,      table, table + corners,
                  table + 2 * corners, backstresses, rule,  rule + backstresses};
    return (components == 4 ? update<4> : update<6>)(law, count, strain, damage,
                                                     {old_plastic, old_backstress, old_accumulated, old_hardening},
                                                     elasticity, stress, tangent,
                                                     {plastic, backstress, accumulated, hardening});
}
