//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define FILL(value, x, y) \
	MOVL         value, AX \
	VMOVD        AX, x     \
	VPBROADCASTD x, y

// SHARE lowers Y4 to the table's entries at some places, in the lanes that Y5 flags.
#define SHARE(places) \
	VMOVDQA    Y5, Y7                \
	VMOVDQA    Y4, Y8                \
	VPGATHERDD Y7, (R8)(places*2), Y8 \
	VPBLENDW   $0xaa, Y14, Y8, Y8    \
	VPMINSD    Y8, Y4, Y4

// MARK sets the marks of four edges, given their loads in quanta.
#define MARK(loads, first) \
	VCVTDQ2PD   loads, Y2                     \
	VMULPD      Y12, Y2, Y2                   \
	VMOVDQU     (16*first)(SI), Y3            \
	VPUNPCKHQDQ (16*first+32)(SI), Y3, Y3     \
	VPERMQ      $0xd8, Y3, Y3                 \
	VPSUBQ      Y2, Y3, Y3                    \
	VPSUBQ      Y13, Y3, Y3                   \
	VMOVMSKPD   Y3, AX                        \
	IMUL3L      $0x204081, AX, AX             \
	ANDL        $0x01010101, AX               \
	MOVL        AX, first(DI)

// func markAVX2(c *Coarse, marks *uint8, edges *stream.Edge, codes [][2]uint32, tight uint64)
TEXT ·markAVX2(SB), NOSPLIT, $0-56
	MOVQ         c+0(FP), DX
	MOVQ         Coarse_table(DX), R8
	MOVQ         marks+8(FP), DI
	MOVQ         edges+16(FP), SI
	MOVQ         codes_base+24(FP), BX
	MOVQ         codes_len+32(FP), CX
	FILL($1, X9, Y9)
	FILL($(2*const_coarseMax), X10, Y10)
	FILL(Coarse_shift(DX), X11, Y11)
	VBROADCASTSD Coarse_quantum(DX), Y12
	VPBROADCASTQ tight+48(FP), Y13
	VPXOR        Y14, Y14, Y14

eight:
	// Y0 and Y1 get the depths of the two ends, and Y2 and Y3 their places.
	VMOVDQU (BX), Y1
	VSHUFPS $0x88, 32(BX), Y1, Y0
	VSHUFPS $0xdd, 32(BX), Y1, Y1
	VPERMQ  $0xd8, Y0, Y0
	VPERMQ  $0xd8, Y1, Y1
	VPSRLD  $7, Y0, Y2
	VPSRLD  $7, Y1, Y3
	VPAND   Y10, Y2, Y2
	VPAND   Y10, Y3, Y3
	VPSRLD  $(32-const_coarseBits), Y0, Y0
	VPSRLD  $(32-const_coarseBits), Y1, Y1
	VPMINSD Y0, Y1, Y4
	VPADDD  Y1, Y0, Y0

	// Y2 gets the first place and Y3 the length. Y5 flags the edges that need the table.
	VPSUBD   Y2, Y3, Y5
	VPMINSD  Y2, Y3, Y2
	VPABSD   Y5, Y3
	VPOR     Y11, Y3, Y5
	VPCMPGTD Y14, Y5, Y5
	VPTEST   Y5, Y5
	JZ       load
	VPADDD   Y9, Y3, Y3

	// Y6 gets the logarithm of the length, which is the exponent of a float, less 127.
	VCVTDQ2PS Y3, Y6
	VPSRLD    $23, Y6, Y6
	VPADDD    Y9, Y6, Y6
	VPSLLD    $28, Y6, Y6
	VPSRLD    $28, Y6, Y6
	VPSLLD    $(const_coarseBits+1), Y6, Y1
	VPADDD    Y1, Y2, Y2
	SHARE(Y2)
	VPSLLVD   Y6, Y9, Y6
	VPADDD    Y3, Y2, Y2
	VPSUBD    Y6, Y2, Y2
	SHARE(Y2)

load:
	VPBROADCASTD Coarse_margin(DX), Y1
	VPADDD       Y1, Y0, Y0
	VPSUBD       Y4, Y0, Y0
	VPSUBD       Y4, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	MARK(X0, 0)
	MARK(X1, 4)

	ADDQ $64, BX
	ADDQ $128, SI
	ADDQ $8, DI
	SUBQ $8, CX
	JNZ  eight
	VZEROUPPER
	RET
