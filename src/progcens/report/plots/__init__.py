"""The figures of the reports. Each function draws inside `plotting.styled`."""
