//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// KEEP writes the edge, and counts it if AX has the bit for 4.
#define KEEP \
	MOVOU (SI), X0       \
	MOVOU X0, (DI)       \
	ANDL  $4, AX         \
	LEAQ  (DI)(AX*4), DI \
	ADDQ  $16, SI

// MARK adds the bit of one end of an edge to AX.
#define MARK(offset) \
	MOVL offset(SI), BX \
	MOVL BX, DX         \
	SHRL $5, DX         \
	CMPQ DX, R10        \
	JCC  beyond         \
	MOVL (R9)(DX*4), DX \
	BTL  BX, DX         \
	ADCL $0, AX

// func cheapOrMarked(edges []edge, limit uint64, marks []uint32, room []edge) (n int)
TEXT ·cheapOrMarked(SB), NOSPLIT, $0-88
	MOVQ edges_base+0(FP), SI
	MOVQ edges_len+8(FP), R11
	MOVQ limit+24(FP), R8
	MOVQ marks_base+32(FP), R9
	MOVQ marks_len+40(FP), R10
	MOVQ room_base+56(FP), DI

edge:
	MOVL $3, AX
	CMPQ 8(SI), R8
	ADCL $0, AX
	MARK(0)
	MARK(4)
	KEEP
	DECQ R11
	JNZ  edge

	SUBQ room_base+56(FP), DI
	SHRQ $4, DI
	MOVQ DI, n+80(FP)
	RET

beyond:
	MOVQ $-1, n+80(FP)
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

// func heavy(edges []edge, weights Weights) (n int)
TEXT ·heavy(SB), NOSPLIT, $0-56
	MOVQ edges_base+0(FP), SI
	MOVQ edges_len+8(FP), R11
	MOVQ weights_base+24(FP), R9
	MOVQ weights_len+32(FP), R10
	MOVQ SI, DI

edge:
	CMPQ       R11, $const_ahead
	JLE        weigh
	MOVL       (16*const_ahead)(SI), AX
	MOVL       (16*const_ahead+4)(SI), BX
	SHRL       $2, AX
	SHRL       $2, BX
	PREFETCHT0 (R9)(AX*1)
	PREFETCHT0 (R9)(BX*1)

weigh:
	WEIGH(0, AX)
	WEIGH(4, BX)
	LEAL 2(AX)(BX*1), AX
	KEEP
	DECQ R11
	JNZ  edge

	SUBQ edges_base+0(FP), DI
	SHRQ $4, DI
	MOVQ DI, n+48(FP)
	RET

beyond:
	MOVQ $-1, n+48(FP)
	RET
