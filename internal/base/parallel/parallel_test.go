package parallel

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestTheFirstErrorInOrderWinsThoughItComesLast(t *testing.T) {
	var used []int
	laterFailed := make(chan struct{})
	err := Each(100, func(i int) (int, error) {
		switch {
		case i < 3:
			return i, nil
		case i == 3:
			<-laterFailed
		case i == 4:
			defer close(laterFailed)
		}
		return 0, fmt.Errorf("step %d", i)
	}, func(i int) error {
		used = append(used, i)
		return nil
	})
	if fmt.Sprint(err) != "step 3" || !slices.Equal(used, []int{0, 1, 2}) {
		t.Errorf("used %v and got %v", used, err)
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "divide by zero") {
			t.Errorf("recovered %s", cause)
		}
	}()
	For(10, func(i int) int { return 1 / (i - 5) }, func(int) {})
}
