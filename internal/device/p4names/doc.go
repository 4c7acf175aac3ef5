// Package p4names has a constant for each table, key, action and counter of the stock v1model
// program, generated from its P4Info. Go code that uses one stops compiling if the P4 loses the name.
package p4names

//go:generate go test -run TestNamesFollowTheP4Info -update
