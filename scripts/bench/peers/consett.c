/* A bootstrap filter for the chain-binomial SIR model of measles in Consett: daily steps, weekly negative binomial
 * reports, systematic resampling. Binomials are drawn by inversion below a mean of 20, and otherwise by transformed
 * rejection (Hörmann 1993). Reads the filters, the particles, a seed, Beta, rho, eta, the weeks and their counts as
 * numbers on standard input. Prints each filter's CPU time and log-likelihood as JSON. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const double POPULATION = 38000, RECOVERY = 2.0 / 7, SIZE = 10;

typedef struct {
  double susceptible, infectious, recovered;
} Particle;

static uint64_t stream;

/* SplitMix64 (Steele, Lea and Flood 2014). */
static inline double uniform(void) {
  uint64_t word = stream += 0x9e3779b97f4a7c15;
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
  return ((int64_t)((word ^ (word >> 31)) >> 12) + 0.5) * 0x1p-52;
}

/* For a chance of at most a half, and a mean of at least 10. */
static double by_rejection(double trials, double chance) {
  double sd = sqrt(trials * chance * (1 - chance)), slope = 1.15 + 2.53 * sd;
  double tails = -0.0873 + 0.0248 * slope + 0.01 * chance, squeeze = 0.92 - 4.2 / slope;
  for (;;) {
    double across = uniform() - 0.5, up = uniform(), margin = 0.5 - fabs(across);
    double count = floor((2 * tails / margin + slope) * across + trials * chance + 0.5);
    if (margin >= 0.07 && up <= squeeze) return count;
    if (count < 0 || count > trials) continue;
    double height = up * (2.83 + 5.1 / slope) * sd / (tails / (margin * margin) + slope);
    double mode = floor((trials + 1) * chance), odds = chance / (1 - chance), ratio = 1;
    for (double at = fmin(count, mode) + 1, last = fmax(count, mode); at <= last; at++)
      ratio *= odds * (trials - at + 1) / at;
    if (count > mode ? height <= ratio : height * ratio <= 1) return count;
  }
}

/* Binomial(people, 1 - exp(-hazard)), for a hazard below log 2. */
static inline double leaving(double people, double hazard) {
  double expected = people * hazard;
  if (expected == 0) return 0;
  if (expected >= 20) return by_rejection(people, -expm1(-hazard));
  double target = uniform();
  if (target <= 1 - expected) return 0;
  double odds = expm1(hazard), mass = exp(-expected), below = mass, count = 0;
  for (; below < target && count < people; count++) {
    mass *= odds * (people - count) / (count + 1);
    below += mass;
  }
  return count;
}

static double filter(int count, double beta, double rho, double eta, int weeks, const double *reports) {
  Particle *particles = malloc(count * sizeof(Particle)), *children = malloc(count * sizeof(Particle));
  double *weights = malloc(count * sizeof(double)), log_likelihood = 0;
  for (int at = 0; at < count; at++)
    particles[at] = (Particle){round(eta * POPULATION), 1, round((1 - eta) * POPULATION)};
  for (int week = 0; week < weeks; week++) {
    double seen = reports[week], total = 0;
    double constant = lgamma(seen + SIZE) - lgamma(SIZE) - lgamma(seen + 1) + SIZE * log(SIZE);
    for (int at = 0; at < count; at++) {
      Particle now = particles[at];
      double recoveries = 0;
      for (int day = 0; day < 7; day++) {
        double infected = leaving(now.susceptible, beta / 7 / POPULATION * now.infectious);
        double recovering = leaving(now.infectious, RECOVERY);
        now.susceptible -= infected;
        now.infectious += infected - recovering;
        recoveries += recovering;
      }
      now.recovered += recoveries;
      particles[at] = now;
      double mean = rho * recoveries;
      total += weights[at] = exp(constant + (seen > 0 ? seen * log(mean) : 0) - (seen + SIZE) * log(mean + SIZE));
    }
    log_likelihood += log(total / count);
    double spacing = total / count, position = spacing * uniform(), reached = weights[0];
    for (int child = 0, ancestor = 0; child < count; child++, position += spacing) {
      while (reached < position && ancestor < count - 1) reached += weights[++ancestor];
      children[child] = particles[ancestor];
    }
    Particle *parents = particles;
    particles = children;
    children = parents;
  }
  free(particles), free(children), free(weights);
  return log_likelihood;
}

static double next_number(void) {
  double value;
  while (scanf("%lf", &value) != 1)
    if (getchar() == EOF) exit(1);
  return value;
}

static double cpu_milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

int main(void) {
  int filters = next_number(), count = next_number();
  stream = (uint64_t)next_number() << 40;
  double beta = next_number(), rho = next_number(), eta = next_number();
  int weeks = next_number();
  double *reports = malloc(weeks * sizeof(double));
  for (int week = 0; week < weeks; week++) reports[week] = next_number();
  for (int run = 0; run < filters; run++) {
    double before = cpu_milliseconds(), log_likelihood = filter(count, beta, rho, eta, weeks, reports);
    printf("%s{\"milliseconds\":%.4f,\"logLikelihood\":%.6f}", run ? "," : "[", cpu_milliseconds() - before, log_likelihood);
  }
  puts("]");
  return 0;
}
