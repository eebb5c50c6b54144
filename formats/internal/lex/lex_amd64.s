//go:build !purego

#include "textflag.h"

// FILL sets each of a register's four words to a constant.
#define FILL(word, x, y) \
	MOVQ         $word, AX \
	VMOVQ        AX, x     \
	VPBROADCASTQ x, y

// OTHERS sets a bit of mask for each of 32 bytes that is no stop. A shuffle is a table of
// 16 entries, and gives 0 for a byte beyond ASCII.
#define OTHERS(offset, mask) \
	VMOVDQU   offset(SI)(BX*1), Y0 \
	VPSRLW    $4, Y0, Y1           \
	VPAND     Y13, Y1, Y1          \
	VPSHUFB   Y0, Y11, Y0          \
	VPSHUFB   Y1, Y12, Y1          \
	VPAND     Y0, Y1, Y0           \
	VPCMPEQB  Y14, Y0, Y0          \
	VPMOVMSKB Y0, mask

// TAKE moves the lowest bit of AX to the list, as a place in the text.
#define TAKE(offset) \
	TZCNTQ AX, R8 \
	BLSRQ  AX, AX \
	ADDL   BX, R8 \
	MOVL   R8, offset(R9)

#define TAKE4(offset) TAKE(offset); TAKE(offset+4); TAKE(offset+8); TAKE(offset+12)

// func findEndsAVX2(ends *uint32, text string, from int, nibbles *[16]uint8) (count int)
TEXT ·findEndsAVX2(SB), NOSPLIT, $0-48
	MOVQ           ends+0(FP), DI
	MOVQ           text_base+8(FP), SI
	MOVQ           text_len+16(FP), DX
	MOVQ           from+24(FP), BX
	MOVQ           nibbles+32(FP), AX
	VBROADCASTI128 (AX), Y11
	FILL(0x8040201008040201, X12, Y12) // the bit for each upper half of a byte
	FILL(0x0f0f0f0f0f0f0f0f, X13, Y13)
	VPXOR          Y14, Y14, Y14

group:
	OTHERS(0, AX)
	OTHERS(32, CX)
	SHLQ    $32, CX
	ORQ     CX, AX
	NOTQ    AX
	POPCNTQ AX, CX
	MOVQ    DI, R9
	LEAQ    (DI)(CX*4), DI

	// Twelve are written whether there are as many or not, so that the branch is predicted.
more:
	TAKE4(0)
	TAKE4(16)
	TAKE4(32)
	ADDQ  $48, R9
	TESTQ AX, AX
	JNZ   more

	ADDQ $64, BX
	CMPQ BX, DX
	JLT  group

	SUBQ ends+0(FP), DI
	SHRQ $2, DI
	MOVQ DI, count+40(FP)
	VZEROUPPER
	RET

// LOAD copies a field's stop, and puts the eight bytes before it into all words of y.
#define LOAD(field, y) \
	MOVL         (4*field)(DI)(BX*4), AX \
	VPBROADCASTQ -8(SI)(AX*1), y         \
	MOVBLZX      (SI)(AX*1), AX          \
	MOVB         AX, field(R8)(BX*1)

// func convertAVX2(ends *uint32, stops *byte, values *uint64, count int, text string)
TEXT ·convertAVX2(SB), NOSPLIT, $0-48
	MOVQ     ends+0(FP), DI
	MOVQ     stops+8(FP), R8
	MOVQ     values+16(FP), R9
	MOVQ     count+24(FP), DX
	MOVQ     text_base+32(FP), SI
	FILL(0xff, X6, Y6)
	FILL(56, X7, Y7)
	FILL(9, X8, Y8)
	FILL(0x3030303030303030, X9, Y9)   // '0'
	FILL(0x0909090909090909, X10, Y10)
	FILL(0x010a010a010a010a, X11, Y11) // 10 and 1
	FILL(0x0001006400010064, X12, Y12) // 100 and 1
	FILL(10000, X13, Y13)
	VPXOR    Y14, Y14, Y14
	VPCMPEQB Y5, Y5, Y5
	XORQ     BX, BX

four:
	LOAD(0, Y0)
	LOAD(1, Y1)
	LOAD(2, Y2)
	LOAD(3, Y3)
	VPBLENDD $0x0c, Y1, Y0, Y0
	VPBLENDD $0xc0, Y3, Y2, Y2
	VPBLENDD $0xf0, Y2, Y0, Y0

	// Y1 has the bits before each field, and Y2 masks them off. It masks off all of a field
	// that is empty or too long, as a shift of 64 or more gives 0.
	VMOVDQU   (DI)(BX*4), X1
	VPSUBD    -4(DI)(BX*4), X1, X1
	VPMOVZXDQ X1, Y1
	VPSUBQ    Y1, Y8, Y1
	VPSLLQ    $3, Y1, Y1
	VPSLLVQ   Y1, Y5, Y2
	VPXOR     Y9, Y0, Y0
	VPAND     Y2, Y0, Y0

	// Y2 flags those fields, Y3 those whose first of several digits is 0, and Y4 those of digits only.
	VPCMPEQQ Y14, Y2, Y2
	VPSLLVQ  Y1, Y6, Y3
	VPAND    Y0, Y3, Y3
	VPCMPEQQ Y14, Y3, Y3
	VPCMPGTQ Y1, Y7, Y1
	VPAND    Y1, Y3, Y3
	VPSUBUSB Y10, Y0, Y4
	VPCMPEQQ Y14, Y4, Y4
	VPOR     Y3, Y2, Y2
	VPXOR    Y5, Y4, Y4
	VPOR     Y4, Y2, Y2

	// Digits join in twos, then in fours, then all eight.
	VPMADDUBSW Y11, Y0, Y0
	VPMADDWD   Y12, Y0, Y0
	VPSRLQ     $32, Y0, Y1
	VPMULUDQ   Y13, Y0, Y0
	VPADDQ     Y1, Y0, Y0
	VPOR       Y2, Y0, Y0
	VMOVDQU    Y0, (R9)(BX*8)

	ADDQ $4, BX
	CMPQ BX, DX
	JLT  four
	VZEROUPPER
	RET
