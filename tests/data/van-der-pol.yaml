format: 1
model: {variables: [x, y, t]}
properties:
  - name: below-2.75
    claim: |
      1.25 <= x & x <= 1.55 & 2.35 <= y & y <= 2.45 & t = 0 ->
        [{x' = y, y' = (1 - x^2)*y - x, t' = 1 & t <= 7}] y < 2.75
reach:
  - name: van-der-pol
    from: 1.25 <= x & x <= 1.55 & 2.35 <= y & y <= 2.45 & t = 0
    run: "{x' = y, y' = (1 - x^2)*y - x, t' = 1 & t <= 7}"
    bound: [y]
