# SPDX-License-Identifier: GPL-2.0
#
# X-code on 5 disks (Xu and Bruck, 1999). It survives any two failures with XOR
# alone, and every disk holds the same share of parity.

layout
    D0   D1   D2   D3   D4
    D5   D6   D7   D8   D9
    D10  D11  D12  D13  D14
    P0   P1   P2   P3   P4
    P5   P6   P7   P8   P9

parity
    # Diagonals that run down to the right
    P0 = D2 + D8 + D14
    P1 = D3 + D9 + D10
    P2 = D4 + D5 + D11
    P3 = D0 + D6 + D12
    P4 = D1 + D7 + D13

    # Diagonals that run down to the left
    P5 = D3 + D7 + D11
    P6 = D4 + D8 + D12
    P7 = D0 + D9 + D13
    P8 = D1 + D5 + D14
    P9 = D2 + D6 + D10
