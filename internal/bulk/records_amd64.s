//go:build !purego

#include "go_asm.h"
#include "textflag.h"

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
