package pipeline

import (
	"math/rand/v2"
	"testing"
)

func TestCellsKeepTheirValuesAsMemoryGrows(t *testing.T) {
	p, r := &Program{}, rand.New(rand.NewPCG(1, 1))
	var arrays []array
	for _, size := range []int{511, 1, 63, 64, 65, 4088} {
		arrays = append(arrays, array{base: p.cells, size: size})
		p.addArray(size, 1)
	}
	s, want := p.NewSwitch(1), map[[2]int]uint64{}
	for percent := 1; percent <= 110; percent++ {
		for i, a := range arrays {
			index := r.IntN(a.size*percent/100 + 1)
			if s.has(uint32(a.size), uint64(index)) || s.reach(uint32(a.size), uint64(index)) {
				want[[2]int{i, index}] = r.Uint64()
				s.write(uint32(a.base), uint64(index), want[[2]int{i, index}])
			}
		}
		if percent == 5 && len(s.cells) > 500 {
			t.Errorf("a twentieth of the arrays takes %d words", len(s.cells))
		}
		for i, a := range arrays {
			want[[2]int{i, a.size}] = 7
			for index := range a.size + 1 {
				if got := s.read(uint32(a.base), uint32(a.size), uint64(index), 7); got != want[[2]int{i, index}] {
					t.Fatalf("cell %d of %d holds %d, want %d", index, a.size, got, want[[2]int{i, index}])
				}
			}
		}
	}
}
