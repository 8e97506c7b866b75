# SPDX-License-Identifier: GPL-2.0
#
# Four data disks in a square, with parity along each row and column, and parity
# over the parities in the corner. Any three of the nine may fail, and one failed
# disk is rebuilt from only two others.

D0 D1 P0   D2 D3 P1   P2 P3 P4

P0 = D0 + D1
P1 = D2 + D3
P2 = D0 + D2
P3 = D1 + D3
P4 = P0 + P1
