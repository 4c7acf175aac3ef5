package dscp

import (
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
)

func TestEveryKindOfEveryClassHasItsOwnPoint(t *testing.T) {
	for classes := 1; classes <= 8; classes++ {
		table := make(switchspec.Classes, classes)
		table[classes-1].Higher = 8 - classes
		for class := range classes {
			for _, kind := range Kinds {
				point := Of(kind, class)
				if gotKind, gotClass, priority := Split(point, table); point > 63 || priority != 0 || gotKind != kind || gotClass != class {
					t.Errorf("kind %d of class %d in %d is point %d, which reads as kind %d of class %d", kind, class, classes, point, gotKind, gotClass)
				}
			}
		}
	}
}

func TestOtherPointsBelongToTheFirstClass(t *testing.T) {
	for _, point := range []uint8{Of(Data, 2), Of(Credit, 2), 26, 63} {
		if kind, class, _ := Split(point, make(switchspec.Classes, 2)); kind != point || class != 0 || Of(point, 0) != point {
			t.Errorf("point %d reads as kind %d of class %d", point, kind, class)
		}
	}
	if got := Of(26, 3); got != Of(Data, 3) {
		t.Errorf("a transport's own point became %d in class 3, which is not its data's", got)
	}
}

func TestEveryPriorityHasItsOwnPoints(t *testing.T) {
	for priority := uint8(1); priority < 8; priority++ {
		for _, kind := range []uint8{Data, Unscheduled} {
			gotKind, class, gotPriority := Split(Raised(kind, priority), switchspec.Classes{{}, {Higher: 7}})
			if gotKind != kind || class != 1 || gotPriority != priority {
				t.Errorf("kind %d at priority %d reads as kind %d of class %d at %d", kind, priority, gotKind, class, gotPriority)
			}
		}
	}
}
