/* SEIR(+AHD) by the classical Runge-Kutta method at one step a day, recording H and D daily.
 * Reads the members, the days, the initial state and each member's parameters as numbers on standard input.
 * Prints the median CPU time of a batch and each member's last H and D as JSON. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { S, E, I, A, H, R, D, N, STATES };
enum { ROUNDS = 9, CALLS_PER_ROUND = 10 };

typedef struct {
  double beta0, alpha, fE, gamma, rho, delta, kappaA, kappaH, epsilonH, betaInf, eta, tBeta;
} Parameters;

static inline double transmission(const Parameters *p, double t) {
  return p->beta0 + (p->betaInf - p->beta0) / 2 * (1 + tanh(p->eta * (t - p->tBeta) / 2));
}

static inline void rates(const Parameters *p, double beta, const double *restrict u, double *restrict du) {
  double infection = beta * u[S] * (u[I] + u[A] + p->epsilonH * u[H]) / u[N];
  du[S] = -infection;
  du[E] = infection - p->alpha * u[E];
  du[I] = p->fE * p->alpha * u[E] - (p->gamma + p->rho + p->delta) * u[I];
  du[A] = (1 - p->fE) * p->alpha * u[E] - (p->gamma + p->kappaA * p->delta) * u[A];
  du[H] = p->rho * u[I] - (p->gamma + p->kappaH * p->delta) * u[H];
  du[R] = p->gamma * (u[I] + u[A] + u[H]);
  du[D] = p->delta * (u[I] + p->kappaA * u[A] + p->kappaH * u[H]);
  du[N] = -du[D];
}

static void solve(Parameters p, const double *initial, int days, double *restrict out) {
  double u[STATES], trial[STATES], k1[STATES], k2[STATES], k3[STATES], k4[STATES];
  for (int i = 0; i < STATES; i++) u[i] = initial[i];
  double beta = transmission(&p, 0);
  for (int day = 0; day < days; day++) {
    rates(&p, beta, u, k1);
    beta = transmission(&p, day + 0.5);
    for (int i = 0; i < STATES; i++) trial[i] = u[i] + 0.5 * k1[i];
    rates(&p, beta, trial, k2);
    for (int i = 0; i < STATES; i++) trial[i] = u[i] + 0.5 * k2[i];
    rates(&p, beta, trial, k3);
    beta = transmission(&p, day + 1);
    for (int i = 0; i < STATES; i++) trial[i] = u[i] + k3[i];
    rates(&p, beta, trial, k4);
    for (int i = 0; i < STATES; i++) u[i] += 1.0 / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
    out[day] = u[H];
    out[days + day] = u[D];
  }
}

static void readNumbers(double *into, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (scanf("%*[][,]%lf", into + i) != 1) exit(1);
  }
}

static int compare(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(void) {
  double sizes[2], initial[STATES], times[ROUNDS];
  readNumbers(sizes, 2);
  int members = sizes[0], days = sizes[1];
  Parameters *parameters = malloc(members * sizeof *parameters);
  double *out = malloc(members * 2 * days * sizeof *out);
  readNumbers(initial, STATES);
  readNumbers((double *)parameters, members * sizeof *parameters / sizeof(double));

  for (int round = 0; round < ROUNDS; round++) {
    clock_t before = clock();
    for (int call = 0; call < CALLS_PER_ROUND; call++) {
      for (int m = 0; m < members; m++) solve(parameters[m], initial, days, out + m * 2 * days);
    }
    times[round] = 1000.0 * (clock() - before) / CLOCKS_PER_SEC / CALLS_PER_ROUND;
  }
  qsort(times, ROUNDS, sizeof *times, compare);

  printf("{\"milliseconds\": %g, \"last\": [", times[ROUNDS / 2]);
  for (int series = 1; series <= 2 * members; series++) printf("%s%.17g", series > 1 ? "," : "", out[series * days - 1]);
  puts("]}");
}
