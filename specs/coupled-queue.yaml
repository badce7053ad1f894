format: 1
model:
  doc: A queue of coupled trains with one braking rate, numbered from the rear.
  counts: {n: 3}
  include:
    - {model: ../models/parts/coupled-train.yaml, as: car, count: n, share: [dec, t1, t2, a1, a2]}
  define:
    inside: |
      car[n].v >= 0 & \all i in 1..n - 1 (
        car[i].physical & car[i].s < car[i + 1].rear & car[i].worst_stop(dec) < car[i + 1].ideal_stop)
    # Position x at speed u lies beyond the train's own braking curve, and short of the ideal curve of its leader.
    in_authority(i, x, u): car[i].worst_stop(dec) <= x + u^2/(2*dec) & x + u^2/(2*dec) < car[i + 1].ideal_stop
  programs:
    cycle: |
      for i in 1..n - 1 {if (car[i].safe_stop(dec) < car[i + 1].ideal_stop) {car[i].renew;} car[i].act;}
      car[n].lead;
      {\all i in 1..n - 1 (car[i].timed_motion), car[n].motion}

properties:
  - name: theorem-4
    doc: At all times the trains are apart, and no position and speed lies in the authorities of two neighbours.
    claim: |
      inside -> [{cycle;}* @invariant(inside)] (
        \all i in 1..n - 1 (car[i].s < car[i + 1].rear) &
        \all i in 1..n - 2 (\forall x \forall u !(in_authority(i, x, u) & in_authority(i + 1, x, u))))
