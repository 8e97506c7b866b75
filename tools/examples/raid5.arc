# SPDX-License-Identifier: GPL-2.0
#
# RAID 5 on 4 disks, with larger chunks and a cryptographic checksum.

chunk 256K
checksum sha256

D0 D1 D2 P0
P0 = D0..D2
rotate left
