#include "textflag.h"

// func lines(start unsafe.Pointer, size uintptr)
TEXT ·lines(SB), NOSPLIT, $0-16
	MOVD start+0(FP), R0
	MOVD size+8(FP), R1
	ADD  R0, R1
	AND  $-64, R0

next:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	CMP  R1, R0
	BLO  next
	RET

// func pairs(first unsafe.Pointer, count, stride uintptr)
TEXT ·pairs(SB), NOSPLIT, $0-24
	MOVD first+0(FP), R0
	MOVD count+8(FP), R1
	MOVD stride+16(FP), R2

next:
	MOVD (R0), R3
	CMP  $0, R3
	CSEL EQ, R0, R3, R3
	PRFM (R3), PLDL1KEEP
	PRFM 64(R3), PLDL1KEEP
	ADD  R2, R0
	SUB  $1, R1
	CBNZ R1, next
	RET
