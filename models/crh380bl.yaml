format: 1
name: crh380bl
doc: >
  The CRH380BL high-speed train, after Pan, Peng, Zhan and Bai (2021): service braking in steps by speed, and
  quadratic running resistance.

parameters:
  grip: {doc: The share of the nominal braking rate that the train achieves}
  push: {unit: m/s^2, value: 0.4, doc: Tractive acceleration}

variables:
  p: {unit: m, role: front, doc: Position}
  v: {unit: m/s, role: speed, doc: Speed}
  t: {unit: s, doc: Time}

define:
  kmh: 3.6*v
  # The basic resistance in N/kN (equation A.1, with the speed in km/h), as a deceleration.
  resistance: (0.42 + 0.0066*kmh + 0.000103*kmh^2)*9.81/1000
  start: p = 0 & t = 0

programs:
  slow(rate, limit): "{p' = v, v' = -grip*rate - resistance, t' = 1 & kmh >= limit} ?kmh <= limit;"
  # One band of Table 4: a train above `bottom` brakes at `rate` down to it, or to `target` if that comes first.
  band(rate, bottom, target): if (kmh > max(bottom, target)) {slow(rate, max(bottom, target));}
  brake(target): |
    band(0.39, 280, target); band(0.44, 240, target); band(0.48, 200, target);
    band(0.53, 160, target); band(0.59, 125, target); band(0.68, 0, target);
  accelerate(target): "{p' = v, v' = push - resistance, t' = 1 & kmh <= target} ?kmh >= target;"
