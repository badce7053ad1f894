format: 1
name: A metro line with 48 routes
doc: >
  Two tracks whose routes have the numbers of points, sections and signals in Table 3 of the topology monitor's case
  study, with 14 trains. All lengths, and the sidings at the points, are assumed.
limit: 80 km/h

sections:
  - {id: U0, from: K0+000, to: K0+500}
  - {id: U1, to: K1+000}
  - {id: U2, to: K1+500}
  - {id: U3, to: K2+000}
  - {id: U4, to: K2+500}
  - {id: U5, to: K3+000}
  - {id: U6, to: K3+500}
  - {id: U7, to: K4+000}
  - {id: U8, to: K4+500}
  - {id: U9, to: K5+000}
  - {id: U10, to: K5+500}
  - {id: U11, to: K6+000}
  - {id: U12, to: K6+500}
  - {id: U13, to: K7+000}
  - {id: U14, to: K7+500}
  - {id: U15, to: K8+000}
  - {id: U16, to: K8+500}
  - {id: U17, to: K9+000}
  - {id: U18, to: K9+500}
  - {id: U19, to: K10+000}
  - {id: U20, to: K10+500}
  - {id: U21, to: K11+000}
  - {id: U22, to: K11+500}
  - {id: U23, to: K12+000}
  - {id: U24, to: K12+500}
  - {id: U25, to: K13+000}
  - {id: U26, to: K13+500}
  - {id: U27, to: K14+000}
  - {id: U28, to: K14+500}
  - {id: U29, to: K15+000}
  - {id: U30, to: K15+500}
  - {id: U31, to: K16+000}
  - {id: U32, to: K16+500}
  - {id: U33, to: K17+000}
  - {id: U34, to: K17+500}
  - {id: U35, to: K18+000}
  - {id: U36, to: K18+500}
  - {id: U37, to: K19+000}
  - {id: U38, to: K19+500}
  - {id: U39, to: K20+000}
  - {id: U40, to: K20+500}
  - {id: U41, to: K21+000}
  - {id: U42, to: K21+500}
  - {id: U43, to: K22+000}
  - {id: U44, to: K22+500}
  - {id: U45, to: K23+000}
  - {id: U46, to: K23+500}
  - {id: U47, to: K24+000}
  - {id: U48, to: K24+500}
  - {id: U49, to: K25+000}
  - {id: U50, to: K25+500}
  - {id: U51, to: K26+000}
  - {id: U52, to: K26+500}
  - {id: U53, to: K27+000}
  - {id: U54, to: K27+500}
  - {id: U55, to: K28+000}
  - {id: US1, from: K0+500, to: K0+700}
  - {id: US2, from: K0+800, to: K1+000}
  - {id: US3, from: K1+500, to: K1+700}
  - {id: US4, from: K8+300, to: K8+500}
  - {id: US5, from: K9+500, to: K9+700}
  - {id: US6, from: K9+800, to: K10+000}
  - {id: US7, from: K15+000, to: K15+200}
  - {id: US8, from: K18+800, to: K19+000}
  - {id: US9, from: K19+500, to: K19+700}
  - {id: US10, from: K19+800, to: K20+000}
  - {id: US11, from: K20+500, to: K20+700}
  - {id: US12, from: K23+800, to: K24+000}
  - {id: US13, from: K27+500, to: K27+700}
  - {id: D55, from: K0+000, to: K0+500}
  - {id: D54, to: K1+000}
  - {id: D53, to: K1+500}
  - {id: D52, to: K2+000}
  - {id: D51, to: K2+500}
  - {id: D50, to: K3+000}
  - {id: D49, to: K3+500}
  - {id: D48, to: K4+000}
  - {id: D47, to: K4+500}
  - {id: D46, to: K5+000}
  - {id: D45, to: K5+500}
  - {id: D44, to: K6+000}
  - {id: D43, to: K6+500}
  - {id: D42, to: K7+000}
  - {id: D41, to: K7+500}
  - {id: D40, to: K8+000}
  - {id: D39, to: K8+500}
  - {id: D38, to: K9+000}
  - {id: D37, to: K9+500}
  - {id: D36, to: K10+000}
  - {id: D35, to: K10+500}
  - {id: D34, to: K11+000}
  - {id: D33, to: K11+500}
  - {id: D32, to: K12+000}
  - {id: D31, to: K12+500}
  - {id: D30, to: K13+000}
  - {id: D29, to: K13+500}
  - {id: D28, to: K14+000}
  - {id: D27, to: K14+500}
  - {id: D26, to: K15+000}
  - {id: D25, to: K15+500}
  - {id: D24, to: K16+000}
  - {id: D23, to: K16+500}
  - {id: D22, to: K17+000}
  - {id: D21, to: K17+500}
  - {id: D20, to: K18+000}
  - {id: D19, to: K18+500}
  - {id: D18, to: K19+000}
  - {id: D17, to: K19+500}
  - {id: D16, to: K20+000}
  - {id: D15, to: K20+500}
  - {id: D14, to: K21+000}
  - {id: D13, to: K21+500}
  - {id: D12, to: K22+000}
  - {id: D11, to: K22+500}
  - {id: D10, to: K23+000}
  - {id: D9, to: K23+500}
  - {id: D8, to: K24+000}
  - {id: D7, to: K24+500}
  - {id: D6, to: K25+000}
  - {id: D5, to: K25+500}
  - {id: D4, to: K26+000}
  - {id: D3, to: K26+500}
  - {id: D2, to: K27+000}
  - {id: D1, to: K27+500}
  - {id: D0, to: K28+000}
  - {id: DS1, from: K26+800, to: K27+000}
  - {id: DS2, from: K23+500, to: K23+700}
  - {id: DS3, from: K19+800, to: K20+000}
  - {id: DS4, from: K19+500, to: K19+700}
  - {id: DS5, from: K18+300, to: K18+500}
  - {id: DS6, from: K18+000, to: K18+200}
  - {id: DS7, from: K14+300, to: K14+500}
  - {id: DS8, from: K9+000, to: K9+200}
  - {id: DS9, from: K4+800, to: K5+000}
  - {id: DS10, from: K2+000, to: K2+200}
  - {id: DS11, from: K1+300, to: K1+500}
  - {id: DS12, from: K0+500, to: K0+700}
switches:
  - {id: UP1, stem: U0, normal: U1, reverse: US1}
  - {id: UP2, stem: U2, normal: U1, reverse: US2}
  - {id: UP3, stem: U2, normal: U3, reverse: US3}
  - {id: UP4, stem: U17, normal: U16, reverse: US4}
  - {id: UP5, stem: U18, normal: U19, reverse: US5}
  - {id: UP6, stem: U20, normal: U19, reverse: US6}
  - {id: UP7, stem: U29, normal: U30, reverse: US7}
  - {id: UP8, stem: U38, normal: U37, reverse: US8}
  - {id: UP9, stem: U38, normal: U39, reverse: US9}
  - {id: UP10, stem: U40, normal: U39, reverse: US10}
  - {id: UP11, stem: U40, normal: U41, reverse: US11}
  - {id: UP12, stem: U48, normal: U47, reverse: US12}
  - {id: UP13, stem: U54, normal: U55, reverse: US13}
  - {id: DP1, stem: D1, normal: D2, reverse: DS1}
  - {id: DP2, stem: D9, normal: D8, reverse: DS2}
  - {id: DP3, stem: D15, normal: D16, reverse: DS3}
  - {id: DP4, stem: D17, normal: D16, reverse: DS4}
  - {id: DP5, stem: D18, normal: D19, reverse: DS5}
  - {id: DP6, stem: D20, normal: D19, reverse: DS6}
  - {id: DP7, stem: D26, normal: D27, reverse: DS7}
  - {id: DP8, stem: D38, normal: D37, reverse: DS8}
  - {id: DP9, stem: D45, normal: D46, reverse: DS9}
  - {id: DP10, stem: D52, normal: D51, reverse: DS10}
  - {id: DP11, stem: D52, normal: D53, reverse: DS11}
  - {id: DP12, stem: D55, normal: D54, reverse: DS12}
ends: [
  U0, U55, US1, US2, US3, US4, US5, US6, US7, US8, US9, US10, US11, US12, US13, D0, D55, DS1, DS2, DS3, DS4,
  DS5, DS6, DS7, DS8, DS9, DS10, DS11, DS12,
  ]
signals:
  - {id: UF0, on: U0, at: K0+495, facing: up}
  - {id: UF1, on: U3, at: K1+995, facing: up}
  - {id: UF2, on: U5, at: K2+995, facing: up}
  - {id: UF3, on: U7, at: K3+995, facing: up}
  - {id: UF4, on: U9, at: K4+995, facing: up}
  - {id: UF5, on: U11, at: K5+995, facing: up}
  - {id: UF6, on: U13, at: K6+995, facing: up}
  - {id: UF7, on: U15, at: K7+995, facing: up}
  - {id: UF8, on: U17, at: K8+995, facing: up}
  - {id: UF9, on: U20, at: K10+495, facing: up}
  - {id: UF10, on: U23, at: K11+995, facing: up}
  - {id: UF11, on: U26, at: K13+495, facing: up}
  - {id: UF12, on: U28, at: K14+495, facing: up}
  - {id: UF13, on: U30, at: K15+495, facing: up}
  - {id: UF14, on: U33, at: K16+995, facing: up}
  - {id: UF15, on: U36, at: K18+495, facing: up}
  - {id: UF16, on: U38, at: K19+495, facing: up}
  - {id: UF17, on: U41, at: K20+995, facing: up}
  - {id: UF18, on: U42, at: K21+495, facing: up}
  - {id: UF19, on: U44, at: K22+495, facing: up}
  - {id: UF20, on: U46, at: K23+495, facing: up}
  - {id: UF21, on: U48, at: K24+495, facing: up}
  - {id: UF22, on: U51, at: K25+995, facing: up}
  - {id: UF23, on: U53, at: K26+995, facing: up}
  - {id: UF24, on: U55, at: K27+995, facing: up}
  - {id: DF0, on: D0, at: K27+505, facing: down}
  - {id: DF1, on: D2, at: K26+505, facing: down}
  - {id: DF2, on: D4, at: K25+505, facing: down}
  - {id: DF3, on: D7, at: K24+005, facing: down}
  - {id: DF4, on: D9, at: K23+005, facing: down}
  - {id: DF5, on: D10, at: K22+505, facing: down}
  - {id: DF6, on: D12, at: K21+505, facing: down}
  - {id: DF7, on: D14, at: K20+505, facing: down}
  - {id: DF8, on: D17, at: K19+005, facing: down}
  - {id: DF9, on: D20, at: K17+505, facing: down}
  - {id: DF10, on: D22, at: K16+505, facing: down}
  - {id: DF11, on: D25, at: K15+005, facing: down}
  - {id: DF12, on: D27, at: K14+005, facing: down}
  - {id: DF13, on: D29, at: K13+005, facing: down}
  - {id: DF14, on: D32, at: K11+505, facing: down}
  - {id: DF15, on: D36, at: K9+505, facing: down}
  - {id: DF16, on: D38, at: K8+505, facing: down}
  - {id: DF17, on: D40, at: K7+505, facing: down}
  - {id: DF18, on: D42, at: K6+505, facing: down}
  - {id: DF19, on: D44, at: K5+505, facing: down}
  - {id: DF20, on: D46, at: K4+505, facing: down}
  - {id: DF21, on: D48, at: K3+505, facing: down}
  - {id: DF22, on: D50, at: K2+505, facing: down}
  - {id: DF23, on: D53, at: K1+005, facing: down}
  - {id: DF24, on: D55, at: K0+005, facing: down}
routes:
  - {id: R1, path: [U1, U2, U3], direction: up}
  - {id: R2, path: [U4, U5], direction: up}
  - {id: R3, path: [U6, U7], direction: up}
  - {id: R4, path: [U8, U9], direction: up}
  - {id: R5, path: [U10, U11], direction: up}
  - {id: R6, path: [U12, U13], direction: up}
  - {id: R7, path: [U14, U15], direction: up}
  - {id: R8, path: [U16, U17], direction: up}
  - {id: R9, path: [U18, U19, U20], direction: up}
  - {id: R10, path: [U21, U22, U23], direction: up}
  - {id: R11, path: [U24, U25, U26], direction: up}
  - {id: R12, path: [U27, U28], direction: up}
  - {id: R13, path: [U29, U30], direction: up}
  - {id: R14, path: [U31, U32, U33], direction: up}
  - {id: R15, path: [U34, U35, U36], direction: up}
  - {id: R16, path: [U37, U38], direction: up}
  - {id: R17, path: [U39, U40, U41], direction: up}
  - {id: R18, path: [U42], direction: up}
  - {id: R19, path: [U43, U44], direction: up}
  - {id: R20, path: [U45, U46], direction: up}
  - {id: R21, path: [U47, U48], direction: up}
  - {id: R22, path: [U49, U50, U51], direction: up}
  - {id: R23, path: [U52, U53], direction: up}
  - {id: R24, path: [U54, U55], direction: up}
  - {id: R101, path: [D1, D2], direction: down}
  - {id: R102, path: [D3, D4], direction: down}
  - {id: R103, path: [D5, D6, D7], direction: down}
  - {id: R104, path: [D8, D9], direction: down}
  - {id: R105, path: [D10], direction: down}
  - {id: R106, path: [D11, D12], direction: down}
  - {id: R107, path: [D13, D14], direction: down}
  - {id: R108, path: [D15, D16, D17], direction: down}
  - {id: R109, path: [D18, D19, D20], direction: down}
  - {id: R110, path: [D21, D22], direction: down}
  - {id: R111, path: [D23, D24, D25], direction: down}
  - {id: R112, path: [D26, D27], direction: down}
  - {id: R113, path: [D28, D29], direction: down}
  - {id: R114, path: [D30, D31, D32], direction: down}
  - {id: R115, path: [D33, D34, D35, D36], direction: down}
  - {id: R116, path: [D37, D38], direction: down}
  - {id: R117, path: [D39, D40], direction: down}
  - {id: R118, path: [D41, D42], direction: down}
  - {id: R119, path: [D43, D44], direction: down}
  - {id: R120, path: [D45, D46], direction: down}
  - {id: R121, path: [D47, D48], direction: down}
  - {id: R122, path: [D49, D50], direction: down}
  - {id: R123, path: [D51, D52, D53], direction: down}
  - {id: R124, path: [D54, D55], direction: down}

stock:
  metro: {length: 120, emergency_braking: 1.10, acceleration: 1, cutoff: 1, buildup: 3.5}

snapshot:
  states: {
    U0: free locked, U1: free locked, U2: free locked, U3: occupied locked, U4: free locked, U5: free locked,
    U6: free locked, U7: free locked, U8: free locked, U9: occupied locked, U10: free locked, U11: free locked,
    U12: free locked, U13: free locked, U14: free locked, U15: occupied locked, U16: free locked,
    U17: free locked, U18: free locked, U19: free locked, U20: free locked, U21: free locked, U22: free locked,
    U23: occupied locked, U24: free locked, U25: free locked, U26: free locked, U27: free locked,
    U28: free locked, U29: free locked, U30: occupied locked, U31: free locked, U32: free locked,
    U33: free locked, U34: free locked, U35: free locked, U36: free locked, U37: free locked,
    U38: occupied locked, U39: free locked, U40: free locked, U41: free locked, U42: free locked,
    U43: free locked, U44: occupied locked, U45: free locked, U46: free locked, U47: free locked,
    U48: free locked, U49: free locked, U50: free locked, U51: free locked, U52: free locked, U53: free locked,
    U54: free locked, U55: free locked, UP1: normal locked, UP2: normal locked, UP3: normal locked,
    UP4: normal locked, UP5: normal locked, UP6: normal locked, UP7: normal locked, UP8: normal locked,
    UP9: normal locked, UP10: normal locked, UP11: normal locked, UP12: normal locked, UP13: normal locked,
    UF0: green locked, UF1: green locked, UF2: green locked, UF3: green locked, UF4: green locked,
    UF5: green locked, UF6: green locked, UF7: green locked, UF8: green locked, UF9: green locked,
    UF10: green locked, UF11: green locked, UF12: green locked, UF13: green locked, UF14: green locked,
    UF15: green locked, UF16: green locked, UF17: green locked, UF18: green locked, UF19: green locked,
    UF20: green locked, UF21: green locked, UF22: green locked, UF23: green locked, UF24: green locked,
    D55: free locked, D54: free locked, D53: free locked, D52: free locked, D51: free locked, D50: free locked,
    D49: free locked, D48: free locked, D47: free locked, D46: free locked, D45: free locked,
    D44: occupied locked, D43: free locked, D42: free locked, D41: free locked, D40: free locked,
    D39: free locked, D38: occupied locked, D37: free locked, D36: free locked, D35: free locked,
    D34: free locked, D33: free locked, D32: free locked, D31: free locked, D30: free locked,
    D29: occupied locked, D28: free locked, D27: free locked, D26: free locked, D25: free locked,
    D24: free locked, D23: free locked, D22: occupied locked, D21: free locked, D20: free locked,
    D19: free locked, D18: free locked, D17: free locked, D16: free locked, D15: free locked,
    D14: occupied locked, D13: free locked, D12: free locked, D11: free locked, D10: free locked,
    D9: occupied locked, D8: free locked, D7: free locked, D6: free locked, D5: free locked, D4: free locked,
    D3: free locked, D2: occupied locked, D1: free locked, D0: free locked, DP1: normal locked,
    DP2: normal locked, DP3: normal locked, DP4: normal locked, DP5: normal locked, DP6: normal locked,
    DP7: normal locked, DP8: normal locked, DP9: normal locked, DP10: normal locked, DP11: normal locked,
    DP12: normal locked, DF0: green locked, DF1: green locked, DF2: green locked, DF3: green locked,
    DF4: green locked, DF5: green locked, DF6: green locked, DF7: green locked, DF8: green locked,
    DF9: green locked, DF10: green locked, DF11: green locked, DF12: green locked, DF13: green locked,
    DF14: green locked, DF15: green locked, DF16: green locked, DF17: green locked, DF18: green locked,
    DF19: green locked, DF20: green locked, DF21: green locked, DF22: green locked, DF23: green locked,
    DF24: green locked,
    }
  trains:
    - {id: UT1, on: U3, front: K1+800, direction: up, speed: 40 km/h, authority: {to: UF3}}
    - {id: UT2, on: U9, front: K4+800, direction: up, speed: 45 km/h, authority: {to: UF6}}
    - {id: UT3, on: U15, front: K7+800, direction: up, speed: 50 km/h, authority: {to: UF9}}
    - {id: UT4, on: U23, front: K11+800, direction: up, speed: 55 km/h, authority: {to: UF12}}
    - {id: UT5, on: U30, front: K15+300, direction: up, speed: 60 km/h, authority: {to: UF15}}
    - {id: UT6, on: U38, front: K19+300, direction: up, speed: 65 km/h, authority: {to: UF18}}
    - {id: UT7, on: U44, front: K22+300, direction: up, speed: 70 km/h, authority: {to: UF21}}
    - {id: DT1, on: D2, front: K26+700, direction: down, speed: 40 km/h, authority: {to: DF3}}
    - {id: DT2, on: D9, front: K23+200, direction: down, speed: 45 km/h, authority: {to: DF6}}
    - {id: DT3, on: D14, front: K20+700, direction: down, speed: 50 km/h, authority: {to: DF9}}
    - {id: DT4, on: D22, front: K16+700, direction: down, speed: 55 km/h, authority: {to: DF12}}
    - {id: DT5, on: D29, front: K13+200, direction: down, speed: 60 km/h, authority: {to: DF15}}
    - {id: DT6, on: D38, front: K8+700, direction: down, speed: 65 km/h, authority: {to: DF18}}
    - {id: DT7, on: D44, front: K5+700, direction: down, speed: 70 km/h, authority: {to: DF21}}
