// The peer: fixed-size Eigen in the standard covariance form, with hand-written matrices and Jacobians.
// Reads the start, any constants, the steps and the readings as doubles from standard input.
// Prints one line per variant: nanoseconds per step, then the final state.
#include <Eigen/Dense>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

template <int R, int C> using Mat = Eigen::Matrix<double, R, C>;
template <int R> using Vec = Eigen::Matrix<double, R, 1>;

static std::vector<double> read(size_t count) {
  std::vector<double> values(count);
  if (fread(values.data(), sizeof(double), count, stdin) != count) exit(2);
  return values;
}

template <int R, int C> static Mat<R, C> read_matrix() {
  auto values = read(R * C);
  return Eigen::Map<Mat<C, R>>(values.data()).transpose();
}

template <int N_, int M_> struct Model {
  static constexpr int N = N_, M = M_;
  Mat<N, N> F = Mat<N, N>::Identity(), Q = Mat<N, N>::Zero();
  Mat<M, N> H = Mat<M, N>::Identity();
  Mat<M, M> R = 0.25 * Mat<M, M>::Identity();
  Vec<M> residual(const Vec<N>& x, const Vec<M>& z) { return z - H * x; }
};

struct Velocity : Model<4, 2> {
  void move(Vec<4>& x, double dt) {
    for (int i = 0; i < 2; i++) {
      F(i, i + 2) = Q(i + 2, i + 2) = dt;
      Q(i, i + 2) = Q(i + 2, i) = dt * dt / 2;
      Q(i, i) = dt * dt * dt * (1.0 / 3);
    }
    x = F * x;
  }
};

struct Acceleration : Model<9, 3> {
  void move(Vec<9>& x, double dt) {
    double t2 = dt * dt, q1 = 0.2 * dt, q2 = q1 * dt, q3 = q2 * dt, q4 = q3 * dt, q5 = q4 * dt;
    for (int p = 0, v = 3, a = 6; p < 3; p++, v++, a++) {
      F(p, v) = F(v, a) = dt;
      F(p, a) = t2 / 2;
      Q(p, p) = q5 * 0.05;
      Q(p, v) = Q(v, p) = q4 / 8;
      Q(p, a) = Q(a, p) = q3 * (1.0 / 6);
      Q(v, v) = q3 * (1.0 / 3);
      Q(v, a) = Q(a, v) = q2 / 2;
      Q(a, a) = q1;
    }
    x = F * x;
  }
};

struct Turn : Model<5, 3> {
  Turn() { R.diagonal() << 0.09, 1e-4, 0.09; }
  static double wrap(double a) { return std::abs(a) < M_PI ? a : std::remainder(a, 2 * M_PI); }

  void move(Vec<5>& x, double dt) {
    double half = x[4] * dt / 2, h2 = half * half, ratio, slope;
    if (h2 < 1e-4) {
      ratio = 1 - h2 * (1.0 / 6 - h2 * (1.0 / 120));
      slope = half * (h2 * (1.0 / 30) - 1.0 / 3) * dt / 2;
    } else {
      ratio = std::sin(half) / half;
      slope = (std::cos(half) - ratio) / half * dt / 2;
    }
    double s = std::sin(x[3] + half), c = std::cos(x[3] + half), chord = x[2] * dt * ratio;
    F.block<2, 3>(0, 2) << dt * ratio * c, -chord * s, x[2] * dt * slope * c - chord * s * dt / 2,
                           dt * ratio * s, chord * c, x[2] * dt * slope * s + chord * c * dt / 2;
    F(3, 4) = dt;
    Q(2, 2) = 0.5 * dt;
    Q(4, 4) = 1e-3 * dt;
    x[0] += chord * c;
    x[1] += chord * s;
    x[3] = wrap(x[3] + 2 * half);
  }

  Vec<3> residual(const Vec<5>& x, const Vec<3>& z) {
    double s = std::sin(x[3]), c = std::cos(x[3]), range = std::sqrt(x[0] * x[0] + x[1] * x[1]), inverse = 1 / range;
    double ux = x[0] * inverse, uy = x[1] * inverse, along = ux * c + uy * s, across = uy * c - ux * s;
    H << ux, uy, 0, 0, 0,
         -uy * inverse, ux * inverse, 0, 0, 0,
         x[2] * uy * across * inverse, -x[2] * ux * across * inverse, along, x[2] * across, 0;
    return {z[0] - range, wrap(z[1] - std::atan2(x[1], x[0])), z[2] - x[2] * along};
  }
};

template <int N, int M> struct Euler : Model<N, M> {
  Mat<N, N> A = read_matrix<N, N>();
  Euler() { this->H = read_matrix<M, N>(); }
  void move(Vec<N>& x, double dt) {
    this->F = A * dt;
    this->F.diagonal().array() += 1;
    this->Q.diagonal().setConstant(0.1 * dt);
    x = this->F * x;
  }
};

template <bool Lazy, class A, class B> static inline auto times(const A& a, const B& b) {
  if constexpr (Lazy) return a.lazyProduct(b).eval();
  else return (a * b).eval();
}

template <bool Lazy, bool Cholesky, class T>
static void measure(T model, const Vec<T::N>& start, const std::vector<double>& dt, const std::vector<double>& z) {
  constexpr int N = T::N, M = T::M;
  using Clock = std::chrono::steady_clock;
  double best = INFINITY;
  Vec<N> x;
  for (auto end = Clock::now() + std::chrono::milliseconds(500); Clock::now() < end;) {
    x = start;
    Mat<N, N> P = Mat<N, N>::Identity();
    auto begin = Clock::now();
    for (size_t k = 0; k < dt.size(); k++) {
      model.move(x, dt[k]);
      P = times<Lazy>(times<Lazy>(model.F, P), model.F.transpose()) + model.Q;
      Vec<M> y = model.residual(x, Eigen::Map<const Vec<M>>(&z[k * M]));
      Mat<N, M> PH = times<Lazy>(P, model.H.transpose()), K;
      Mat<M, M> S = times<Lazy>(model.H, PH) + model.R;
      if constexpr (Cholesky) K = S.llt().solve(PH.transpose()).transpose();
      else K = times<Lazy>(PH, S.inverse().eval());
      x += K * y;
      P -= times<Lazy>(K, times<Lazy>(model.H, P));
    }
    best = std::min(best, std::chrono::duration<double, std::nano>(Clock::now() - begin).count());
  }
  printf("%.3f", best / dt.size());
  for (int i = 0; i < N; i++) printf(" %.17g", x[i]);
  printf("\n");
}

template <class T> static int run(size_t steps) {
  Vec<T::N> start = read_matrix<T::N, 1>();
  T model;
  auto dt = read(steps), z = read(steps * T::M);
  measure<false, false>(model, start, dt, z);
  measure<true, false>(model, start, dt, z);
  if constexpr (T::M > 4) {
    measure<false, true>(model, start, dt, z);
    measure<true, true>(model, start, dt, z);
  }
  return 0;
}

int main(int count, char** arguments) {
  if (count != 3) return 2;
  std::string key = arguments[1];
  size_t steps = std::stoul(arguments[2]);
  return key == "velocity" ? run<Velocity>(steps)
       : key == "acceleration" ? run<Acceleration>(steps)
       : key == "turn" ? run<Turn>(steps)
       : key == "inertial" ? run<Euler<15, 3>>(steps)
       : key == "dense12" ? run<Euler<12, 6>>(steps)
       : key == "dense24" ? run<Euler<24, 6>>(steps)
       : 2;
}
