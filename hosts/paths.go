package hosts

// Paths returns values of Echo that send a Sprayed packet from this end down each of the equal paths to the other
// once, or down most of them if there are more. The list follows the routes as the controller rewrites them, so ask
// again now and then, with the same most. It is never empty, and must not be changed.
func Paths(c Conn, most int) []uint16 {
	if router, ok := c.(interface{ Paths(most int) []uint16 }); ok {
		return router.Paths(most)
	}
	return []uint16{0}
}
