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

// WEIGH sets weight to that of one end of an edge.
#define WEIGH(offset, weight) \
	MOVL    offset(SI), weight     \
	LEAL    (weight)(weight*1), CX \
	SHRL    $2, weight             \
	CMPQ    weight, R10            \
	JCC     beyond                 \
	ANDL    $6, CX                 \
	MOVBLZX (R9)(weight*1), weight \
	SHRL    CX, weight             \
	ANDL    $3, weight

// func selectEdges(edges []edge, limit uint64, weights Weights, room []edge) (n int)
TEXT ·selectEdges(SB), NOSPLIT, $0-88
	MOVQ edges_base+0(FP), SI
	MOVQ edges_len+8(FP), R11
	MOVQ limit+24(FP), R8
	MOVQ weights_base+32(FP), R9
	MOVQ weights_len+40(FP), R10
	MOVQ room_base+56(FP), DI

edge:
	WEIGH(0, AX)
	WEIGH(4, BX)
	LEAL  const_Heavy(AX)(BX*1), AX // which has the bit for 4 if the edge is heavy
	CMPQ  8(SI), R8
	SBBL  BX, BX
	ORL   BX, AX
	ANDL  $4, AX
	MOVOU (SI), X0
	MOVOU X0, (DI)
	LEAQ  (DI)(AX*4), DI
	ADDQ  $16, SI
	DECQ  R11
	JNZ   edge

	SUBQ room_base+56(FP), DI
	SHRQ $4, DI
	MOVQ DI, n+80(FP)
	RET

beyond:
	MOVQ $-1, n+80(FP)
	RET

// func pack(p *Packing, edges []edge, floor uint64, records []byte, room []edge) (n int)
TEXT ·pack(SB), NOSPLIT, $0-96
	MOVQ p+0(FP), AX
	MOVQ Packing_NodeBits(AX), CX
	MOVQ Packing_PairBytes(AX), R8
	MOVQ Packing_CostBytes(AX), R9
	LEAQ (R8)(R9*1), R10
	MOVQ edges_base+8(FP), SI
	MOVQ edges_len+16(FP), R11
	MOVQ floor+32(FP), R12
	MOVQ records_base+40(FP), R13
	MOVQ room_base+64(FP), DI

edge:
	MOVOU     (SI), X0
	MOVL      (SI), AX
	MOVL      4(SI), BX
	SHLQ      CX, BX
	ORQ       BX, AX
	MOVQ      AX, (R13)
	MOVQ      8(SI), DX
	CVTTSD2SQ 8(SI), AX
	CMPQ      R9, $8
	CMOVQEQ   DX, AX
	MOVQ      AX, (R13)(R8*1)
	MOVOU     X0, (DI)

	// One of the two places moves on.
	LEAQ    (R13)(R10*1), AX
	LEAQ    16(DI), BX
	CMPQ    DX, R12
	CMOVQCC AX, R13
	CMOVQCS BX, DI
	ADDQ    $16, SI
	DECQ    R11
	JNZ     edge

	SUBQ room_base+64(FP), DI
	SHRQ $4, DI
	MOVQ DI, n+88(FP)
	RET

// func unpack(u *unpacking, records []byte, room []edge) (n int)
TEXT ·unpack(SB), NOSPLIT, $0-64
	MOVQ u+0(FP), DX
	MOVQ Packing_NodeBits(DX), CX
	MOVQ Packing_PairBytes(DX), R8
	MOVQ Packing_CostBytes(DX), R9
	LEAQ (R8)(R9*1), R10
	MOVQ unpacking_nodeMask(DX), R12
	MOVQ records_base+8(FP), SI
	MOVQ room_base+32(FP), DI
	MOVQ room_len+40(FP), R11

record:
	MOVQ (SI), AX
	MOVQ AX, BX
	SHRQ CX, BX
	ANDL R12, AX
	ANDL R12, BX
	MOVL AX, (DI)
	MOVL BX, 4(DI)
	MOVQ (SI)(R8*1), AX
	CMPQ R9, $8
	JEQ  cost

	ANDQ     unpacking_costMask(DX), AX
	ORQ      unpacking_unit(DX), AX
	XORPS    X0, X0
	CVTSQ2SD AX, X0
	MOVQ     X0, AX

cost:
	MOVQ    AX, 8(DI)
	LEAQ    16(DI), BX
	CMPQ    AX, unpacking_limit(DX)
	CMOVQCS BX, DI
	ADDQ    R10, SI
	DECQ    R11
	JNZ     record

	SUBQ room_base+32(FP), DI
	SHRQ $4, DI
	MOVQ DI, n+56(FP)
	RET
