format: 1
model: ../models/etcs-pi.yaml
properties:
  - name: inclusion
    doc: A cycle under PI control stays between the two extreme cycles of the free controller.
    claim: |
      physical -> [p1 := p; v1 := v; cruise;] (
        v1 - b*t <= v & v <= v1 + A*t &
        p1 + v1*t - b*t^2/2 <= p & p <= p1 + v1*t + A*t^2/2)

  - name: safety
    claim: physical & controllable -> [{pi_train; ++ rbc(b);}* @invariant(physical & controllable)] safe
