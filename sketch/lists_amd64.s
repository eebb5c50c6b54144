//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// LIST sets AX to the address of an offer's list. A node beyond the pages is left to Go, which panics.
#define LIST(offer) \
	MOVWLZX offer_node(offer), AX   \
	MOVWLZX offer_node+2(offer), BX \
	CMPQ    BX, R9                  \
	JCC     done                    \
	LEAQ    (BX)(BX*2), BX          \
	SHLQ    $2, AX                  \
	CMPQ    AX, 8(R8)(BX*8)         \
	JCC     done                    \
	SHLQ    $3, AX                  \
	ADDQ    (R8)(BX*8), AX

// func insertAVX2(pages [][]entry, offers []offer) (taken int)
TEXT ·insertAVX2(SB), NOSPLIT, $0-56
	MOVQ     pages_base+0(FP), R8
	MOVQ     pages_len+8(FP), R9
	MOVQ     offers_base+24(FP), SI
	MOVQ     offers_len+32(FP), DX
	LEAQ     -const_ahead(DX), DI
	XORQ     CX, CX
	VPCMPEQB Y5, Y5, Y5
	VPSLLQ   $63, Y5, Y6 // makes a signed comparison an unsigned one

next:
	CMPQ       CX, DI
	JGE        insert
	LEAQ       (const_ahead*offer__size)(SI), R10
	LIST(R10)
	PREFETCHT0 (AX)

insert:
	LIST(SI)
	VMOVDQU      (AX), Y0
	VPBROADCASTQ offer_entry(SI), Y1
	VPCMPEQD     Y0, Y1, Y2          // the same priority, or the same neighbour
	VPTEST       Y2, Y2
	JNZ          done

	// Each entry that the offer beats gives way to the lesser of the offer and the entry before.
	VPXOR     Y6, Y0, Y2
	VPXOR     Y6, Y1, Y3
	VPCMPGTQ  Y2, Y3, Y2
	VBLENDVPD Y2, Y0, Y1, Y3
	VPERMQ    $0x90, Y3, Y3
	VPBLENDD  $3, Y1, Y3, Y3
	VBLENDVPD Y2, Y3, Y0, Y0
	VMOVDQU   Y0, (AX)

	ADDQ $offer__size, SI
	INCQ CX
	CMPQ CX, DX
	JLT  next

done:
	MOVQ CX, taken+48(FP)
	VZEROUPPER
	RET
