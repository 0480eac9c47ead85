"""What is learned across series: two members, and the weights and limits of `final`."""
