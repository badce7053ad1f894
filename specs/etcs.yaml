format: 1
model: ../models/etcs.yaml
properties:
  - name: controllability
    doc: Full braking keeps the authority exactly when the train is controllable.
    controllability:
      given: physical & p <= e
      brake: brake
      safe: safe
      constraint: controllable

  - name: rbc-controllability
    doc: Whatever the RBC sends, a controllable train stays controllable.
    claim: physical & controllable -> [rbc(b);] controllable

  - name: rbc-characterisation
    doc: The RBC's test admits exactly the authorities that keep every controllable train so.
    claim: |
      d >= 0 -> [propose; ?d >= 0;] (
        compatible(b) <-> \forall p \forall v (<e := e0; d := d0;> controllable -> controllable))

  - name: reactivity-existence
    doc: Some braking point leaves room for one more cycle of acceleration.
    claim: |
      physical -> \exists SB \forall e \forall p (
        e - p >= SB & controllable -> [a := A; drive;] controllable)

  - name: reactivity
    doc: The braking points that do so are exactly those from `start_braking` on.
    reactivity:
      given: physical & A > 0
      for_all: [e, p]
      when: e - p >= SB
      cycle: a := A; drive;
      controllable: controllable
      constraint: SB >= start_braking(b, A)

  - name: safety
    claim: physical & controllable -> [{cycle;}* @invariant(physical & controllable)] safe

  - name: liveness
    doc: With the RBC's help the train gets anywhere. Nothing clears an emergency, so there must be none.
    claim: |
      v >= 0 & A > 0 & emergency = 0 -> \forall P
        <{cycle;}* @invariant(v >= 0 & emergency = 0) @variant(P - p, A*eps^2/2)> p >= P

  - name: skeleton-safety
    claim: physical & controllable -> [{skeleton;}*] safe
    expect: refuted

derive:
  - name: controllability-condition
    doc: From which states does full braking keep the authority?
    claim: physical & p <= e -> [brake;] safe

  - name: start-braking
    doc: How far from the end of authority must braking start?
    claim: physical & A > 0 & e - p >= SB & controllable -> [a := A; drive;] controllable
    unknown: SB
