#include "textflag.h"

// func lines(start unsafe.Pointer, size uintptr)
TEXT ·lines(SB), NOSPLIT, $0-16
	MOVQ start+0(FP), AX
	MOVQ size+8(FP), BX
	ADDQ AX, BX
	ANDQ $-64, AX

next:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, BX
	JB         next
	RET

// func pairs(first unsafe.Pointer, count, stride uintptr)
TEXT ·pairs(SB), NOSPLIT, $0-24
	MOVQ first+0(FP), AX
	MOVQ count+8(FP), BX
	MOVQ stride+16(FP), CX

next:
	MOVQ       (AX), DX
	TESTQ      DX, DX
	CMOVQEQ    AX, DX
	PREFETCHT0 (DX)
	PREFETCHT0 64(DX)
	ADDQ       CX, AX
	DECQ       BX
	JNZ        next
	RET
