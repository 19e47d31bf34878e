// A sparse L D Lᵀ factorisation that redoes only the fronts whose entries have changed, and those above them. Whatever
// stays elastic thus stays condensed. The result is the same, to the last bit, as if all had been done anew.
#include <algorithm>
#include <cstring>
#include <memory>
#include <new>
#include <utility>

#include <sys/mman.h>

#include "fronts.h"

namespace {

struct Release {
    void operator()(double* memory) const { ::operator delete(memory, std::align_val_t(64)); }
};
using Store = std::unique_ptr<double[], Release>;

Store store(size_t count) {
    Store memory(static_cast<double*>(::operator new(8 * count, std::align_val_t(64))));
#if defined(MADV_HUGEPAGE)
    // Touching small pages for the first time would take longer than the factorisation that fills them.
    constexpr uintptr_t HUGE_PAGE = 2 << 20;
    const uintptr_t start = reinterpret_cast<uintptr_t>(memory.get()),
                    first = (start + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    if (start + 8 * count >= first + HUGE_PAGE)
        madvise(reinterpret_cast<void*>(first), start + 8 * count - first, MADV_HUGEPAGE);
#endif
    return memory;
}

// Takes what the `done` pivots contribute out of TILES × LANES rows of the panel that starts at column j.
template <int TILES>
inline void subtract(double* dense, size_t stride, int row, int j, int done) {
    Lanes sums[PANEL][TILES];
    UNROLLED_FOR (int c = 0; c < PANEL; c++)
        UNROLLED_FOR (int t = 0; t < TILES; t++) sums[c][t] = load(dense + (j + c) * stride + row + t * LANES);
    for (const double* column = dense; column < dense + done * stride; column += stride)
        UNROLLED_FOR (int c = 0; c < PANEL; c++)
            UNROLLED_FOR (int t = 0; t < TILES; t++) sums[c][t] -= load(column + row + t * LANES) * column[j + c];
    UNROLLED_FOR (int c = 0; c < PANEL; c++)
        UNROLLED_FOR (int t = 0; t < TILES; t++) save(dense + (j + c) * stride + row + t * LANES, sums[c][t]);
}

// Calls `action` with a panel's width as a constant, so that its loops unroll.
template <int WIDTH = PANEL, class Action>
inline void with_width(int width, Action action) {
    if (width >= WIDTH) action(std::integral_constant<int, WIDTH>());
    else if constexpr (WIDTH > 1) with_width<WIDTH - 1>(width, action);
}

inline void add_pair(double* to, const double* from) {
    const double first = to[0] + from[0], second = to[1] + from[1];
    to[0] = first, to[1] = second;
}

class Factor {
  public:
    Factor(int size, const int* starts, const int* columns)
        : plan(size, starts, columns),
          factor(store(plan.factor_size)),
          condensed(store(plan.condensed_size)),
          dense(store(plan.largest_front)),
          values(store(plan.sources.size())),
          flexibility(store(size)),
          stale(plan.fronts.size(), true) {}

    bool factorise(const double* data) {
        const std::vector<Front>& fronts = plan.fronts;
        for (size_t f = 0; f < fronts.size(); f++) {
            bool changed = stale[f];
            for (size_t k = fronts[f].entries; k < fronts[f].entries_end; k++) {
                const double value = data[plan.sources[k]];
                changed |= std::exchange(values[k], value) != value;
            }
            stale[f] = changed;
            if (changed && fronts[f].parent >= 0) stale[fronts[f].parent] = true;
        }
        for (size_t f = fronts.size(); f--;)
            if (!fronts[f].kept && fronts[f].parent >= 0 && stale[fronts[f].parent]) stale[f] = true;
        for (size_t f = 0; f < fronts.size(); f++) {
            if (!stale[f]) continue;
            assemble(fronts[f]);
            if (!eliminate(fronts[f])) return false;
            stale[f] = false;
        }
        return true;
    }

    void solve(const double* rhs, double* solution) const {
        const size_t size = plan.order.size();
        int most = 0;
        for (const Front& front : plan.fronts) most = std::max(most, front.padded());
        const Store ordered = store(size), local = store(most);
        for (size_t i = 0; i < size; i++) ordered[i] = rhs[plan.order[i]];
        for (const Front& front : plan.fronts) forward(front, ordered.get(), local.get());
        for (size_t i = 0; i < size; i++) ordered[i] *= flexibility[i];
        for (size_t f = plan.fronts.size(); f--;) backward(plan.fronts[f], ordered.get(), local.get());
        for (size_t i = 0; i < size; i++) solution[plan.order[i]] = ordered[i];
    }

    const Plan plan;

  private:
    // `factor` holds L without its unit diagonal: panel by panel, and in each LANES rows of every column at a time.
    // `flexibility` is 1 / D, and `values` are the entries that were last factorised.
    const Store factor, condensed, dense, values, flexibility;
    std::vector<char> stale;

    void assemble(const Front& front) {
        const size_t stride = front.stride();
        double* matrix = dense.get();
        for (int j = 0, padded = front.padded(); j < padded; j++)
            std::memset(matrix + j * stride + j / PANEL * PANEL, 0, 8 * (padded - j / PANEL * PANEL));
        for (size_t k = front.entries; k < front.entries_end; k++) matrix[plan.targets[k]] = values[k];
        for (int c : front.children) {
            const Front& child = plan.fronts[c];
            const int *rows = child.in_parent.data(), count = child.in_parent.size();
            const double* from = condensed.get() + child.condensed;
            for (int j = 0; j < count; j++) {
                double* column = matrix + rows[j] * stride;
                int i = j;
                if (child.paired) {
                    if (i % 2) column[rows[i++]] += *from++;
                    for (; i < count; i += 2, from += 2) add_pair(column + rows[i], from);
                }
                for (; i < count; i++) column[rows[i]] += *from++;
            }
        }
    }

    // Dense Cholesky, a panel at a time, as far as the pivots go. What it leaves above the diagonal is never used.
    bool eliminate(const Front& front) {
        const size_t stride = front.stride();
        const int padded = front.padded();
        double *matrix = dense.get(), *out = factor.get() + front.factor;
        for (int j = 0; j < padded; j += PANEL) {
            int row = j, done = std::min(j, front.pivots);
            if (done) {
                for (; row + 3 * LANES <= padded; row += 3 * LANES) subtract<3>(matrix, stride, row, j, done);
                if (row + 2 * LANES == padded) subtract<2>(matrix, stride, row, j, done);
                if (row + LANES == padded) subtract<1>(matrix, stride, row, j, done);
            }
            if (j >= front.pivots) continue;
            bool positive = false;
            with_width(front.pivots - j, [&](auto width) {
                positive = eliminate_panel<width>(matrix + j * stride + j, stride, padded - j, out,
                                                  &flexibility[front.first + j]);
                out += width * (padded - j);
            });
            if (!positive) return false;
        }
        out = condensed.get() + front.condensed;
        for (int j = front.pivots; j < front.rows; j++)
            out = std::copy(matrix + j * stride + j, matrix + j * stride + front.rows, out);
        return true;
    }

    // The first WIDTH of a panel's columns are pivots. They are left as Cholesky's, and written `out` as those of L.
    template <int WIDTH>
    static bool eliminate_panel(double* panel, size_t stride, int rows, double* out, double* flexibility) {
        double scale[WIDTH], lower[WIDTH][PANEL];
        for (int c = 0; c < WIDTH; c++) {
            double* column = panel + c * stride;
            if (!(column[c] > 0)) return false;
            flexibility[c] = 1 / column[c];
            scale[c] = __builtin_sqrt(flexibility[c]);
            UNROLLED_FOR (int i = 0; i < PANEL; i++) lower[c][i] = i > c ? column[i] * flexibility[c] : 0;
            for (int row = 0; row < PANEL; row += LANES) {
                UNROLLED_FOR (int later = c + 1; later < PANEL; later++)
                    save(panel + later * stride + row,
                         load(panel + later * stride + row) - load(column + row) * lower[c][later]);
                save(out + row * WIDTH + c * LANES, load(lower[c] + row));
            }
        }
        for (int row = PANEL; row < rows; row += LANES) {
            Lanes tile[PANEL];
            UNROLLED_FOR (int c = 0; c < PANEL; c++) tile[c] = load(panel + c * stride + row);
            UNROLLED_FOR (int c = 0; c < WIDTH; c++) {
                UNROLLED_FOR (int later = c + 1; later < PANEL; later++) tile[later] -= tile[c] * lower[c][later];
                save(out + row * WIDTH + c * LANES, tile[c] * flexibility[c]);
                tile[c] *= scale[c];
            }
            UNROLLED_FOR (int c = 0; c < PANEL; c++) save(panel + c * stride + row, tile[c]);
        }
        return true;
    }

    void forward(const Front& front, double* all, double* x) const {
        const int padded = front.padded();
        const double* lower = factor.get() + front.factor;
        for (int row = 0; row < padded; row += LANES) save(x + row, Lanes{});
        std::copy_n(all + front.first, front.pivots, x);
        for (int j = 0; j < front.pivots; j += PANEL)
            with_width(front.pivots - j, [&](auto constant) {
                constexpr int width = constant;
                double known[width];
                UNROLLED_FOR (int c = 0; c < width; c++) {
                    known[c] = x[j + c];
                    for (int row = 0; row < PANEL; row += LANES)
                        save(x + j + row, load(x + j + row) - load(lower + row * width + c * LANES) * known[c]);
                }
                for (int row = PANEL; row < padded - j; row += LANES) {
                    Lanes tile = load(x + j + row);
                    UNROLLED_FOR (int c = 0; c < width; c++) tile -= load(lower + row * width + c * LANES) * known[c];
                    save(x + j + row, tile);
                }
                lower += width * (padded - j);
            });
        std::copy_n(x, front.pivots, all + front.first);
        for (size_t i = 0; i < front.boundary.size(); i++) all[front.boundary[i]] += x[front.pivots + i];
    }

    void backward(const Front& front, double* all, double* x) const {
        const int padded = front.padded();
        std::fill_n(x + padded - PANEL, PANEL, 0.0);
        std::copy_n(all + front.first, front.pivots, x);
        for (size_t i = 0; i < front.boundary.size(); i++) x[front.pivots + i] = all[front.boundary[i]];
        for (int j = (front.pivots - 1) / PANEL * PANEL; j >= 0; j -= PANEL)
            with_width(front.pivots - j, [&](auto constant) {
                constexpr int width = constant;
                // The panels before this one are whole, and each is PANEL rows shorter than the last.
                const double* lower = factor.get() + front.factor + size_t(j) * padded - size_t(j) * (j - PANEL) / 2;
                Lanes sums[width] = {};
                for (int row = padded - j - LANES; row >= PANEL; row -= LANES)
                    UNROLLED_FOR (int c = width - 1; c >= 0; c--)
                        sums[c] += load(lower + row * width + c * LANES) * load(x + j + row);
                double own[PANEL];
                UNROLLED_FOR (int c = 0; c < PANEL; c++) own[c] = x[j + c];
                UNROLLED_FOR (int c = width - 1; c >= 0; c--) {
                    own[c] -= sum(sums[c]);
                    UNROLLED_FOR (int i = PANEL - 1; i > c; i--)
                        own[c] -= lower[i / LANES * LANES * width + c * LANES + i % LANES] * own[i];
                    x[j + c] = own[c];
                }
            });
        std::copy_n(x, front.pivots, all + front.first);
    }
};

}  // namespace

// The pattern is the upper triangle, by sorted rows. Gives null if there is too little memory.
EXPORT void* analyse(int size, const int* starts, const int* columns) {
    try {
        return new Factor(size, starts, columns);
    } catch (const std::bad_alloc&) {
        return nullptr;
    }
}

// Gives 0 unless the matrix is positive definite.
EXPORT int factorise(void* factor, const double* data) { return static_cast<Factor*>(factor)->factorise(data); }

EXPORT void substitute(void* factor, const double* rhs, double* solution) {
    static_cast<Factor*>(factor)->solve(rhs, solution);
}

EXPORT void release(void* factor) { delete static_cast<Factor*>(factor); }
