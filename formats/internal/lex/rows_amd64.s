//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// END copies one end to the edge, and checks its range.
#define END(place, offset) \
	MOVQ (place)(CX*8), AX  \
	MOVQ AX, offset(DI)     \
	SUBQ Row_Least(DX), AX  \
	CMPQ AX, Row_Span(DX)   \
	JHI  done

// func rows(f *Fields, first int, r *Row, edges []stream.IntEdge) (n int)
TEXT ·rows(SB), NOSPLIT, $0-56
	MOVQ    f+0(FP), SI
	MOVQ    first+8(FP), CX
	MOVQ    r+16(FP), DX
	MOVQ    edges_base+24(FP), DI
	MOVQ    edges_len+32(FP), R13
	MOVQ    Row_From(DX), R8
	LEAQ    Fields_Values(SI)(R8*8), R8
	MOVQ    Row_To(DX), R9
	LEAQ    Fields_Values(SI)(R9*8), R9
	MOVQ    Row_Value(DX), R11
	LEAQ    Fields_Values(SI)(R11*8), R10
	MOVQ    Row_Width(DX), R12
	MOVBLZX Row_EndsEmpty(DX), BX

row:
	MOVQ  Fields_Stops(SI)(CX*1), AX
	ANDQ  Row_Mask(DX), AX
	CMPQ  AX, Row_Stops(DX)
	JNE   done
	END(R8, 0)
	END(R9, 8)
	TESTQ R11, R11
	JS    unit
	MOVQ  (R10)(CX*8), AX
	TESTQ AX, AX
	JLE   done

cost:
	XORPS    X0, X0
	CVTSQ2SD AX, X0
	MOVSD    X0, 16(DI)
	ADDQ     R12, CX
	TESTL    BX, BX
	JNZ      empty

next:
	ADDQ $24, DI
	DECQ R13
	JNZ  row

done:
	NEGQ R13
	ADDQ edges_len+32(FP), R13
	MOVQ R13, n+48(FP)
	RET

unit:
	MOVL $1, AX
	JMP  cost

empty:
	MOVL (Fields_Ends-4)(SI)(CX*4), AX
	SUBL (Fields_Ends-8)(SI)(CX*4), AX
	DECL AX
	JZ   next
	JMP  done
