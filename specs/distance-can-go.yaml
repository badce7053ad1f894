format: 1
model: ../models/distance-can-go.yaml
properties:
  - name: corrected
    doc: The train stops in time exactly when the corrected distance fits.
    controllability:
      given: v >= 0
      brake: worst_stop
      safe: p <= e
      constraint: distance_can_go <= e - p

  - name: as-printed
    doc: Above 1 m/s^2 the printed last term is too short.
    claim: v = 50/3 & as_printed <= e - p -> [worst_stop;] p <= e
    with: {a: 1.3, Be: 1.1, t1: 1.5, t2: 3.5}
    expect: refuted
