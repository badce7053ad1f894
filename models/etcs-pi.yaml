format: 1
name: etcs-pi
doc: ETCS where a proportional-integral controller, saturated at the train's limits, follows the recommended speed.
include: [etcs.yaml]

parameters:
  kp: {unit: 1/s, doc: Gain on the speed error}
  ki: {unit: 1/s^2, doc: Gain on its integral}
  kr: {unit: 1/s, doc: Gain on the recommended speed}

variables:
  s:  {unit: m, doc: Integral of the speed error}
  p1: {unit: m, doc: Position at the start of the cycle}
  v1: {unit: m/s, doc: Speed at the start of the cycle}

define:
  demand: min(A, max(-b, kp*(v - r) - ki*s - kr*r))

programs:
  cruise: t := 0; {p' = v, v' = demand, s' = v - r, t' = 1 & v >= 0 & t <= eps}
  pi_train: |
    SB := start_braking(b, A);
    if (e - p <= SB | emergency = 1) {a := -b; drive;} else {cruise;}
