format: 1
name: distance-can-go
doc: >
  The worst stop of a CBTC train, after the topology monitor of Urumqi Line 1: it accelerates until traction is
  cut off, coasts until the brakes act, and then brakes.

parameters:
  a:  {unit: m/s^2, doc: Greatest acceleration}
  Be: {unit: m/s^2, role: braking, doc: Emergency braking rate}
  t1: {unit: s, doc: Time until traction is cut off}
  t2: {unit: s, doc: Further time until the brakes act}
  one: {unit: m/s^2, value: 1, doc: The factor that the printed formula needs for its units to add up}

variables:
  p: {unit: m, role: front, doc: Position}
  v: {unit: m/s, role: speed, doc: Speed}
  e: {unit: m, role: authority, doc: End of authority}
  t: {unit: s, doc: Time in the present phase}

assume: [a >= 0, Be > 0, t1 >= 0, t2 >= 0]

define:
  common: v^2/(2*Be) + (t1 + t2 + a*t1/Be)*v + a*t1^2/2 + a*t1*t2
  distance_can_go: common + (a*t1)^2/(2*Be)
  as_printed: common + one*a*t1^2/(2*Be)

programs:
  worst_stop: |
    t := 0; {p' = v, v' = a, t' = 1 & t <= t1}
    t := 0; {p' = v, t' = 1 & t <= t2}
    {p' = v, v' = -Be & v >= 0}
