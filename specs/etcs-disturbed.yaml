format: 1
model: ../models/etcs-disturbed.yaml
properties:
  - name: controllability
    controllability:
      given: physical & p <= e
      brake: disturbed_brake
      safe: safe
      constraint: robust

  - name: reactivity
    reactivity:
      given: physical & A > 0
      for_all: [e, p]
      when: e - p >= SB
      cycle: a := A; disturbed_drive;
      controllable: robust
      constraint: SB >= start_braking(b - u, A + u)

  - name: safety
    claim: physical & robust -> [{disturbed_cycle;}* @invariant(physical & robust)] safe

  - name: disturbance-ignored
    doc: The undisturbed controller on the disturbed train.
    claim: physical & controllable & p < e -> [{spd; atp(start_braking(b, A)); disturbed_drive;}*] safe
    expect: refuted
