//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// func summarizeAVX2(edges []edge, l *lanes)
TEXT ·summarizeAVX2(SB), NOSPLIT, $0-32
	MOVQ         edges_base+0(FP), SI
	MOVQ         edges_len+8(FP), CX
	MOVQ         l+24(FP), DI
	MOVQ         $0x7ff0000000000000, AX
	VMOVQ        AX, X6
	VPBROADCASTQ X6, Y6                  // +Inf
	VPXOR        Y7, Y7, Y7
	VMOVDQA      Y6, Y8
	VMOVDQA      Y6, Y9
	VMOVDQA      Y7, Y10
	VMOVDQA      Y7, Y11
	VMOVDQA      Y7, Y12
	VMOVDQA      Y7, Y13

four:
	VMOVDQU     (SI), Y0
	VPUNPCKLQDQ 32(SI), Y0, Y1 // the ends
	VPUNPCKHQDQ 32(SI), Y0, Y0 // the costs
	VPCMPEQQ    Y7, Y0, Y2
	VPAND       Y6, Y2, Y2
	VPOR        Y0, Y2, Y2     // with +Inf for 0
	VROUNDPD    $9, Y0, Y3     // rounded down
	VPXOR       Y0, Y3, Y3
	VMINPD      Y0, Y8, Y8
	VMINPD      Y2, Y9, Y9
	VMAXPD      Y0, Y10, Y10
	VPOR        Y0, Y11, Y11
	VPOR        Y1, Y12, Y12
	VPOR        Y3, Y13, Y13
	ADDQ        $64, SI
	SUBQ        $4, CX
	JNZ         four

	VMOVDQU Y8, lanes_least(DI)
	VMOVDQU Y9, lanes_leastPositive(DI)
	VMOVDQU Y10, lanes_greatest(DI)
	VMOVDQU Y11, lanes_costBits(DI)
	VMOVDQU Y12, lanes_nodeBits(DI)
	VMOVDQU Y13, lanes_fraction(DI)
	VZEROUPPER
	RET

// END looks up one end of an edge, and prefetches for a later one. A prefetch never faults. An
// end beyond the table reads the zero on the stack, which takes no branch.
#define END(offset) \
	MOVL       (16*const_ahead+offset)(SI), AX \
	PREFETCHT0 (R8)(AX*4)                      \
	MOVL       offset(SI), AX                  \
	LEAQ       (R8)(AX*4), BX                  \
	CMPQ       AX, R9                          \
	CMOVQCC    R10, BX                         \
	MOVL       (BX), AX                        \
	MOVL       AX, offset(DI)

// func lookUpAhead(table []uint32, edges []edge, found [][2]uint32)
TEXT ·lookUpAhead(SB), NOSPLIT, $8-72
	MOVQ table_base+0(FP), R8
	MOVQ table_len+8(FP), R9
	MOVQ edges_base+24(FP), SI
	MOVQ edges_len+32(FP), CX
	MOVQ found_base+48(FP), DI
	MOVQ $0, zero-8(SP)
	LEAQ zero-8(SP), R10

edge:
	END(0)
	END(4)
	ADDQ $16, SI
	ADDQ $8, DI
	DECQ CX
	JNZ  edge
	RET

// func narrowAVX2(edges []wideEdge, out []edge, most *[4]uint64)
TEXT ·narrowAVX2(SB), NOSPLIT, $0-56
	MOVQ     edges_base+0(FP), SI
	MOVQ     edges_len+8(FP), CX
	MOVQ     out_base+24(FP), DI
	VPXOR    X2, X2, X2
	VPXOR    X3, X3, X3
	VPCMPEQB X4, X4, X4
	VPSRLQ   $1, X4, X5
	VPBLENDD $3, X4, X5, X5 // all but the cost's sign

edge:
	VMOVDQU (SI), X0
	VMOVQ   16(SI), X1
	VPMAXUD X0, X2, X2
	VPMAXUD X1, X3, X3
	VSHUFPS $0x48, X1, X0, X0
	VPAND   X5, X0, X0
	VMOVDQU X0, (DI)
	ADDQ    $24, SI
	ADDQ    $16, DI
	DECQ    CX
	JNZ     edge

	MOVQ    most+48(FP), AX
	VMOVDQU X2, (AX)
	VMOVDQU X3, 16(AX)
	RET
