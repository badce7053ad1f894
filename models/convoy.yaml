format: 1
name: convoy
doc: >
  Virtually coupled trains with one braking rate, numbered from the rear. Each keeps a relative braking
  distance: it must be able to stop before the point where the rear of the train ahead can.

counts: {n: 4}

include:
  - {model: parts/train.yaml, as: car, count: n, share: [b, A, eps]}

variables:
  t: {unit: s, range: [0, 10], resolution: 0.001, doc: Time since the last decision}

define:
  apart: \all i in 1..n - 1 (car[i].front < car[i + 1].rear)
  rear_stop(i): car[i].stop - car[i].length
  spaced: \all i in 1..n (car[i].v >= 0) & apart & \all i in 1..n - 1 (car[i].stop < rear_stop(i + 1))

programs:
  cycle: |
    for i in 1..n - 1 {car[i].control(rear_stop(i + 1));}
    car[n].free;
    t := 0; {\all i in 1..n (car[i].motion), t' = 1 & t <= eps}
