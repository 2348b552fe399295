\ Every section and kind of bound.
Maximize
 profit: 3 x + 2.5e1y - z + 7
Subject To
 cap: x + y + 2 z <= 10
 need: - x + 3 y
   >= -2
 x - z = 1
Bounds
 -1 <= x <= 4
 y <= +inf
 z free
 w = 2
General
 y
Binary
 b
End
