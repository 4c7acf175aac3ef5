package dscp

import "testing"

func TestEveryKindOfEveryClassHasItsOwnPoint(t *testing.T) {
	for classes := 1; classes <= 8; classes++ {
		for class := range classes {
			for _, kind := range Kinds {
				point := Of(kind, class)
				if gotKind, gotClass := Split(point, classes); point > 63 || gotKind != kind || gotClass != class {
					t.Errorf("kind %d of class %d in %d is point %d, which reads as kind %d of class %d", kind, class, classes, point, gotKind, gotClass)
				}
			}
		}
	}
}

func TestOtherPointsBelongToTheFirstClass(t *testing.T) {
	for _, point := range []uint8{Of(Data, 2), Of(Credit, 2), 26, 63} {
		if kind, class := Split(point, 2); kind != point || class != 0 || Of(point, 0) != point {
			t.Errorf("point %d reads as kind %d of class %d", point, kind, class)
		}
	}
	if got := Of(26, 3); got != Of(Data, 3) {
		t.Errorf("a transport's own point became %d in class 3, which is not its data's", got)
	}
}
